from malariafit.cli import main

main()
