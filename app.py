"""The dashboard's entry point: navigation, the shared sidebar, then the chosen page."""

from regime.ui import frame

page = frame.navigation()
frame.heading(page)

# These load Numba and pandas, so they wait until there is something on the screen.
with frame.loading():
    from regime.ui import sidebar, state, status

with status.guarded():
    sidebar.draw()
    frame.run(page)
state.write_link()
