from t90d._cli import main

main()
