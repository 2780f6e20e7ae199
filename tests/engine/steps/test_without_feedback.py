import numpy as np

from tests.engine.steps.test_cued_runs import again
from tests.support.cued import THERAPY_PROTOCOL, hold_session, therapy_patient
from tests.support.sessions import fast_virtual
from workstation.acquisition.source import Chunk
from workstation.display.scenes import Picture, TrialScene
from workstation.engine.core.journal import read_run


def test_an_evaluation_without_feedback_is_scored_but_shows_and_moves_nothing(clinic):
    text = THERAPY_PROTOCOL.replace('kind = "evaluation"', 'kind = "evaluation"\nfeedback = false')
    patient = therapy_patient(clinic, text=text)
    hold_session(clinic, patient, fast_virtual(aptitude=0.9), ["passive-1"])
    (stored,) = hold_session(clinic, patient, fast_virtual(aptitude=0.9), ["evaluation"]).runs
    assert stored.trials.detections[0] > 0 and stored.pulses == 0
    log = read_run(clinic.store.run_folder(stored.id))
    (run, _), scenes = again(log), []
    for part in np.array_split(log.recording.data, 400, axis=1):
        run.feed(Chunk(part))
        scenes.append(run.scene())
    trials = [scene for scene in scenes if isinstance(scene, TrialScene)]
    assert Picture.GRASP in {scene.picture for scene in trials}
    assert {(scene.bar, scene.face, scene.movement_s) for scene in trials} == {(None, None, 0)}
