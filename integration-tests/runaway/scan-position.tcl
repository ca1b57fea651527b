# A result placed at a huge position.
scan 1 {%2000000000$d}
