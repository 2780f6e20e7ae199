import mne
import numpy as np
import pytest

from workstation.acquisition.virtual.patient import CAP
from workstation.dsp import head_model
from workstation.dsp.electrodes import directions

RADIUS_M = 0.09


def patterns_by_mne(sites, moments):
    """The potentials of dipoles at 70% of the radius in MNE's four-shell sphere."""
    info = mne.create_info(list(CAP), 100.0, "eeg")
    places = dict(zip(CAP, RADIUS_M * directions(CAP), strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    sphere = mne.make_sphere_model((0, 0, 0), RADIUS_M, verbose="error")
    ones = np.ones(len(sites))
    dipoles = mne.Dipole(np.arange(len(sites)), 0.7 * RADIUS_M * sites, ones, moments, ones)
    return mne.make_forward_dipole(dipoles, sphere, info, verbose="error")[0]["sol"]["data"]


@pytest.fixture(scope="module")
def dipoles():
    sites = directions(["C3", "CP4", "Fz", "POz", "T7"])
    moments = np.random.default_rng(0).normal(size=sites.shape)
    moments /= np.linalg.norm(moments, axis=1, keepdims=True)
    return sites, moments, patterns_by_mne(sites, moments)


def test_the_lead_field_is_that_of_mnes_sphere(dipoles):
    sites, moments, theirs = dipoles
    ours = np.einsum("cdk,dk->cd", head_model.lead_field(directions(CAP), 0.7 * sites), moments)
    assert ours / ours.max() == pytest.approx(theirs / theirs.max(), abs=0.01)


def test_a_dipole_is_found_where_mne_put_it_whatever_the_reference(dipoles):
    sites, _, patterns = dipoles
    found = head_model.fit_dipoles(patterns - patterns[0], CAP, head_model.rereferencing(len(CAP)))
    errors_rad = np.arccos((found * sites).sum(axis=1))
    assert errors_rad[:-1].max() < 0.1
    assert head_model.angle_to_strip(found)[-1] > 0.5, "at the cap's rim the place is rougher"
