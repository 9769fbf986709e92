"""Would acting on the regimes have helped? A rule on the real-time signal, beside three that need no model."""
