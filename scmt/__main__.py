from scmt.cli.main import main

main()
