"""The workbench: a layout on its diagram, to edit, to try with no case, or to review. Only the server judges it."""
