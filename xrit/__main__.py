from xrit.cli._app import main

main()
