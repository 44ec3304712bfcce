import numpy as np
from scipy.signal import peak_prominences

from lmmf_bif.uncertainty._matching import match
from lmmf_bif.uncertainty._signatures import Signature, prominence


def fold(at, value, turn, depth, reach):
    traits = {"value": value, "direction": (turn,), "depth": depth, "reach": reach}
    return Signature(kind="fold", on="steady", position=(at,), level=0, **traits)


def onset(at, rotation, level):
    traits = {"rotation": rotation, "level": level, "direction": (1,)}
    return Signature(kind="onset", on="incoherent", position=(at,), value=0, **traits)


def test_the_depth_of_a_ripple_is_its_topographic_prominence():
    x = np.array([0, 5, 4, 9, 6, 7, 2, 12.0])
    depths = [prominence(x, np.arange(8.0), peak, closed=False)[0] for peak in (1, 3, 5)]
    assert depths == list(peak_prominences(x, [1, 3, 5])[0])


def test_a_main_fold_goes_to_the_main_fold_and_not_to_a_nearer_ripple():
    ripple = [fold(160, 0.5, 1, 0.005, 0.1), fold(158, 0.6, -1, 0.005, 0.1)]
    main = [fold(190, 1.0, 1, 0.3, 4), fold(70, 5, -1, 0.3, 4)]
    original = [fold(160, 0.5, 1, 0.2, 4.5), fold(75, 5, -1, 0.2, 4.5)]
    assert match(original, ripple + main, 7) == {0: 2, 1: 3}
    assert match(ripple + main, original, 7) == {2: 0, 3: 1}


def test_a_ripple_matches_neither_one_elsewhere_nor_one_that_turns_the_other_way():
    others = [fold(160, 3, 1, 0.005, 0.1), fold(160, 0.5, -1, 0.005, 0.1)]
    assert match([fold(160, 0.5, 1, 0.005, 0.1)], others, 7) == {}


def test_onsets_follow_their_frequency_when_they_swap_places():
    original = [onset(1.9, 1, 0), onset(2.0, -1, 2)]
    assert match(original, [onset(1.9, -1, 0), onset(2.3, 1, 2)], 1) == {0: 1, 1: 0}
    assert match(original, [onset(3, -1, 0)], 1) == {0: 0}
    assert match(original, [], 1) == {}
