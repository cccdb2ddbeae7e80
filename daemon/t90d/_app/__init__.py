"""Puts a process together. The only package that knows all the others."""
