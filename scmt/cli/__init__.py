"""The command line. `commands/` has one module for each command, and the modules here are what they share.

- Status 1 comes only from a command that raises `ErrorsFound`. See `exit_status`.
- With `--json`, standard output holds one document. Progress, notes and logs go to standard error.
- `scmt --help` imports no command. A command imports numba, matplotlib, the studies and the register's service only
  when it needs them, so that its own help does not wait for them.
- Only `logs` configures logging. The library never does.
"""
