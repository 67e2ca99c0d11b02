from regress.cli import main

main()
