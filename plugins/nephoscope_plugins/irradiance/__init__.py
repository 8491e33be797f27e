"""Sunshine at the ground. The variants differ in how much light they let a cloud pass."""
