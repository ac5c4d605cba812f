"""What people read and print: the check's report, plots of runs, and diagrams of lines and stations.

Invariants:
- A report shows a verdict and never decides one.
- A picture of a run or a movement says which track and which direction it shows.
- Names from the user's files are always text: they are escaped in HTML, and never parsed as mathematics.
- Figures are drawn only inside `drawing.styled()`, because matplotlib's settings are global.
"""
