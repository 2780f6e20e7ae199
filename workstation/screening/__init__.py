"""Resting-state screening and the neurofeedback score (Bamdadian 2014, chapters 3 to 5).

Start with `screen`: it cleans a rest (`rest`, `blinks`) and takes the predictors (`ssd`,
`predictors`). `precue` takes those from before cues. For the game, `baseline` fits the day's target
and `score` scores live EEG, through `frames` and `artefact_gate`. `mu` holds the filters of that
target, and `closed_eyes` recognises closed eyes with any target.
"""
