from strikepit.cli import main

main()
