"""Keyframes, and the browser's player that shows them: on the page, in a file or in a notebook."""
