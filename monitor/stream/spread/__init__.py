"""`input.spread`: first stages thin each input partition's ticks, and the panel's one engine reads what is left.

The engine counts its progress in the input's own offsets, and a digest only spares it the reading of a stretch of them.
So whatever no digest stands for, the engine reads itself: no stage has state, and the loss of a digest loses nothing.
"""
