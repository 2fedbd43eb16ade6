"""What one more vehicle or load is worth: Φ, Ψ and Θ."""
