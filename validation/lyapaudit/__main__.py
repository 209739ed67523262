"""`python -m lyapaudit`"""

from lyapaudit.cli import main

main()
