from vision.driver.mount import Mount
from vision.observation import Face, Observation


def test_a_frame_that_is_stamped_before_the_last_one_is_no_movement():
    mount = Mount()
    for t in (0.7, 0.1, 0.2):
        mount.has_just_moved(Observation(t, 0.3, Face(0.0, 0.0, 0.0)))
        assert not mount.moved
