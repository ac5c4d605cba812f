"""What maintenance staff use: the web pages, the live desk, the service behind them, and the printed forms.

Each folder imports only from those after it: `web`, `desk`, `service`, `forms`. Only `service` writes to the register.
"""
