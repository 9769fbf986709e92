"""The definitions that the pages give as help. docs/glossary.md has the same ones, which a test checks."""

GLOSSARY = {
    "Regime": (
        "A regime is a state of the market, such as calm or turbulent, that lasts for a while and has its own "
        "distribution of returns."
    ),
    "Hidden Markov model": (
        "In a hidden Markov model the regime is never observed. It is inferred from the returns, and tomorrow's "
        "regime depends only on today's."
    ),
    "Long-run share": (
        "A regime's long-run share is the share of time that the transition matrix implies for it. These shares are "
        "the stationary distribution."
    ),
    "Transition matrix": (
        "The transition matrix, A, gives the probability of moving from each regime to each other in one period."
    ),
    "Filtered probability": (
        "A filtered probability is the probability of a regime given the returns up to that date."
    ),
    "Smoothed probability": (
        "A smoothed probability is the probability of a regime given all the returns, including later ones, so it"
        " uses hindsight."
    ),
    "Viterbi path": (
        "The Viterbi path is the single most likely sequence of regimes. It uses hindsight, and it is what most "
        "charts shade."
    ),
    "Volatility": (
        "Volatility is the standard deviation of returns. It is annualised unless a label says otherwise."
    ),
    "Family": (
        "The family is the kind of distribution that returns have within a regime. The normal mixture gives the "
        "clearest regimes."
    ),
    "Component": (
        "A component is one of the normal distributions that are mixed within a regime. More components give "
        "fatter tails."
    ),
    "GARCH": (
        "In a GARCH model, volatility rises after a large return and then fades, so it changes every period even "
        "within one regime."
    ),
    "Baum-Welch": (
        "Baum-Welch is the EM algorithm for a hidden Markov model. It estimates every parameter, including the "
        "probability of each regime on the first date."
    ),
    "Hamilton's method": (
        "Hamilton's method maximises the likelihood directly, and sets the regime probabilities on the first date to "
        "the long-run shares."
    ),
    "Log-likelihood": (
        "The log-likelihood measures how probable the returns are under a model. Higher is better, and only "
        "differences on the same returns matter."
    ),
    "Local optimum": (
        "A local optimum is a fit that no small change improves, although a different start may lead to a better "
        "one."
    ),
    "Penalty": (
        "A small penalty is subtracted from the log-likelihood to stop a variance from collapsing to zero. Without"
        " the penalty, the fit is plain maximum likelihood."
    ),
    "Subject": "The subject is the one asset, or the portfolio, that every page and file is about.",
    "Driver": (
        "The regimes are estimated from the returns of one asset or portfolio, called the driver. If all the assets "
        "are fitted jointly instead, the regimes also reflect changes in their correlations."
    ),
    "Out of sample": "A figure is out of sample if its model was fitted only on earlier returns.",
    "Walk-forward": (
        "A walk-forward test forecasts each return from the past alone, and refits the model at regular "
        "intervals."
    ),
    "Log score": (
        "The log score of a forecast is the log of the density that it gave to the return that followed. Higher "
        "is better."
    ),
    "Range GARCH": (
        "Range GARCH is threshold GARCH that also responds to the range between each period's high and low prices."
    ),
    "Threshold GARCH": (
        "Threshold GARCH is a GARCH model of the standard deviation, in which a fall can raise volatility more than "
        "a rise of the same size."
    ),
    "Risk model": (
        "The risk model gives the forecasts and the risk figures. By default it is a GARCH model of the subject's"
        " own return, separate from the regime model."
    ),
    "Value at risk": (
        "Value at risk is the loss that should be exceeded only rarely: at a confidence of 99%, in one period out"
        " of a hundred."
    ),
    "Expected shortfall": (
        "Expected shortfall is the average loss in the periods when the value at risk is exceeded."
    ),
    "Breach": "A breach is a loss that is larger than the value at risk that was set for it.",
    "Backtest": (
        "A backtest counts the breaches out of sample, and tests whether there are too many, whether they cluster"
        " and whether they are too large."
    ),
    "Adjustment": (
        "After each breach, the value at risk and the expected shortfall are multiplied by about 1.01. Between "
        "breaches they drift back to the unadjusted figures."
    ),
    "Contribution": (
        "A holding's contribution is its part of the portfolio's risk, by Euler's rule. The parts add up to the "
        "whole, and a hedge's is negative."
    ),
    "Currency risk": "The part of today's risk that comes from exchange rates. It is included in the holdings' shares.",
    "Stress test": (
        "Today's holdings are held from one close to another. One that had no prices then is estimated from the "
        "others, and marked so. Turbulent episodes are found with hindsight."
    ),
    "Shock": (
        "The other assets move by their regression on those that are shocked. Today's correlations are an "
        "exponentially weighted average, and a regime's come from its dates."
    ),
    "Gross and net exposure": (
        "Gross exposure is the longs plus the shorts, and net exposure is the longs less the shorts."
    ),
    "Drawdown": "A drawdown is a fall from the highest value so far, as a share of that value.",
    "Sharpe ratio": (
        "The Sharpe ratio is the annualised return above cash, divided by the annualised volatility."
    ),
}
