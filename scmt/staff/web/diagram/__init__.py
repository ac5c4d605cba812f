"""The straight-line diagram of the pages: `track_plan.py` draws a line, and `overlays.py` what lies on it.

`templates/diagram.html` puts it on a page, and `static/diagram.js` pans and zooms it.

Invariants:
- An x is a percentage of the width, and every other size is in pixels. So words keep their size on any screen.
- Words never overlap. Those that have no room at a width are left out at that width.
- It shows a state and never decides one. Colour is never the only sign of a state.
- Names from the user's files are always escaped.
"""
