"""(K + s M) x = b₀ + s b₁, where the shift s is iω or 1/Δt. `choice.py` is the way in."""
