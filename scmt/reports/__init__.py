"""What people read and print: the check's report, plots of runs, and diagrams of lines and stations.

Invariants:
- A report shows a verdict and never decides one.
- A picture of a run or a movement says which track and which direction it shows.
- Names from the user's files are always text: they are escaped in HTML and SVG, and never parsed as mathematics.
- A picture of a run or a movement is drawn once, as a `drawing.Drawing`, and rendered from that in every format.
- The check's report does not import matplotlib, which would take longer than all the rest of it.
- matplotlib's figures are drawn only inside `figures.styled()`, because its settings are global.
"""
