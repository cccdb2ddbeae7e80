"""Recipes: their steps, the engine that runs them, and the guard on every set point."""
