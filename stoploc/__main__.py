from stoploc.cli import main

main()
