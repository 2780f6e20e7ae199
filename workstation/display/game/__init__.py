"""The drawing of the neurofeedback game, in which an avatar travels at the speed of the score.

Start with `view`. The figure is `gait` and `avatar`; the world is `landscapes`, `scenery`, `sky`
and `props`; `dashboard` lies over both. The game's rules are in `engine.steps.game`.
"""
