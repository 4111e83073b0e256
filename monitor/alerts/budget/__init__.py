"""A budget of false alerts: bets against "this panel has no regimes", whose winnings pay for alerts.

It is a Shiryaev-Roberts e-detector (Shin, Ramdas and Rinaldo, 2022). docs/methods/budget.md has the method.
"""
