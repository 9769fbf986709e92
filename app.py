"""The dashboard's entry point: navigation, the shared sidebar, then the chosen page."""

from regime import kernel_cache
from regime.ui import navigation

kernel_cache.start_precompiling()
page = navigation.navigation()
navigation.heading(page)

# These load Numba and pandas, so they wait until there is something on the screen.
with navigation.loading():
    from regime.ui import sidebar, source, state, status

state.follow_link(page.title)
with status.guarded():
    if page.title == "Watchlist":
        source.close_market()
    sidebar.draw(page.title)
    navigation.run(page)
state.write_link()
