"""The symbols detector of Camacho, Palarea-Albaladejo and Ruiz Marín (2024)."""
