"""The command line. `commands/` has one module for each command, and the modules here are what they share.

- Status 1 comes only from a command that raises `ErrorsFound`. See `exit_status`.
- With `--json`, standard output holds one document. Progress, notes and logs go to standard error.
- `scmt --help` imports no command. A command imports the heavy packages only when it runs, so its help is quick too.
- Only `logs` configures logging. The library never does.
"""
