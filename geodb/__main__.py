from geodb.cli.main import main

main()
