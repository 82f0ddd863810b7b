"""The model along time: a background, and regimes that arrive in each place at its own date.

Start at `model.py`. `docs/method.md` has the same equations with their reasons.
"""
