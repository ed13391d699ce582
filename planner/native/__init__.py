"""The boundary with the C core. Units change here, to cells and milliseconds, and no pointer gets past it."""
