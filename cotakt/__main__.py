from cotakt.cli import main

main()
