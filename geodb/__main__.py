from geodb.cli.main import run

run()
