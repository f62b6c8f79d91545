from lrclosure.cli import main

main()
