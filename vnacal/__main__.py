from vnacal.cli import main

main()
