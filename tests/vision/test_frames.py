import pytest

from vision.frames import Frame, FrameQueue


@pytest.mark.parametrize(("room", "kept"), [(1, [4]), (3, [2, 3, 4])])
def test_a_slow_reader_gets_the_latest_frames_in_order_and_the_rest_are_counted(room, kept):
    newest = FrameQueue()
    newest.room = room
    for t in range(5):
        newest.put(Frame(t, None))
    assert [frame.t for frame in iter(lambda: newest.take(0), None)] == kept
    assert (newest.dropped, newest.empty) == (5 - room, True)
