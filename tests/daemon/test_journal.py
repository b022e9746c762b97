from daemon.journal import Journal


def test_a_problem_is_logged_as_it_appears_and_not_each_time_that_it_flickers(caplog):
    journal = Journal()
    for t, problems in [
        (1, ["No CAN"]),
        (2, []),
        (3, ["No CAN", "Disk full"]),
        (500, ["Disk full"]),
        (700, ["No CAN"]),
    ]:
        journal({"topic": "status", "t": t, "problems": problems})
    assert caplog.messages == ["1.0 s  No CAN", "3.0 s  Disk full", "700.0 s  No CAN"]
