"""What every package needs: compilation, random streams, arrays, atomic files and size limits."""
