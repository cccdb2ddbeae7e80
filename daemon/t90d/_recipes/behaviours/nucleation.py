"""Waiting for a cell to nucleate, and making sure afterwards that it has."""

from t90d._lab import steps
from t90d._recipes.ports import NotNucleated, Overdue, StepFailed, Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import Memo

# The cell has gone as low as its bath will take it.
_STOPPED_COOLING_K = 0.2
_OVERDUE_AFTER_S = 1200.0
_NOT_NUCLEATED_AFTER_S = 900.0
# No liquid that is only warmed and cooled again stays at the point for this long.
_SURELY_FREEZING_S = 600.0
# Further from the point than any undercool of a metal, the thermometer is out for a cold rod.
_IN_THE_CELL_K = 15.0


def wait_recalescence(step: steps.WaitRecalescence, scene: Scene) -> Waiting | None:
    port = scene.port
    detector = port.pipeline.detector
    away_k = _away_k(scene)
    # Zinc's undercool can come and go while the bridge settles. A curve that then stays at the point has nucleated.
    at_point = away_k is not None and away_k <= 2 * detector.criteria.offset_k
    scene.since_s = (scene.since_s or port.read_s) if at_point else None
    arrested = scene.since_s is not None and port.read_s - scene.since_s >= detector.criteria.window_s / 6
    # A furnace that warms again lifts a cell too, but only latent heat lifts it to the point. Gallium in a cold
    # bath is there so briefly that a shared bridge can miss it.
    has_risen = detector.phase == "recalescence" and (_is_near_point(scene) or port.cell.point == "Ga")
    if arrested or has_risen or detector.on_level:
        return None
    return Waiting("recalescence", overdue=None if at_point else _overdue(scene))


def check_nucleation(scene: Scene) -> None:
    """Raises NotNucleated when a cell that was thought to have nucleated stays away from its point."""
    if not scene.follows_recalescence or scene.port.pipeline.detector.start_s is not None:
        return
    away_k = _away_k(scene)
    is_off = away_k is not None and away_k < _IN_THE_CELL_K and not _is_near_point(scene)
    memory = scene.memory
    if _is_near_point(scene):
        memory.setdefault(Memo.FIRST_AT_POINT_S, scene.port.read_s)
        memory[Memo.LAST_AT_POINT_S] = scene.port.read_s
    if not scene.lasted(is_off, _NOT_NUCLEATED_AFTER_S):
        return
    at_point_s = memory.get(Memo.LAST_AT_POINT_S, 0) - memory.get(Memo.FIRST_AT_POINT_S, 0)
    if at_point_s >= _SURELY_FREEZING_S and (scene.port.fresh_k or 0) < scene.point_k:
        raise StepFailed(
            f"{scene.port.name} froze through before a plateau could be seen. Keep its bath nearer the point, "
            "and check how far off the bath's own sensor is"
        )
    raise NotNucleated


def _away_k(scene: Scene) -> float | None:
    t90_k = scene.port.fresh_k
    return None if t90_k is None else abs(t90_k - scene.point_k)


def _is_near_point(scene: Scene) -> bool:
    """As near as the detector takes a plateau that a recalescence vouches for."""
    away_k = _away_k(scene)
    return away_k is not None and away_k <= 5 * scene.port.pipeline.detector.criteria.offset_k


def _overdue(scene: Scene) -> Overdue | None:
    port = scene.port
    t90_k = port.fresh_k
    still_cooling = port.bath is not None and port.bath.goal is not None and not port.bath.reached
    if t90_k is None or still_cooling:
        scene.level_since_s = None
        return None
    if scene.level_since_s is None or abs(t90_k - scene.level_k) > _STOPPED_COOLING_K:
        scene.level_k = t90_k
        scene.level_since_s = scene.now_s
    if scene.now_s - scene.level_since_s < _OVERDUE_AFTER_S:
        return None
    side = "below" if scene.level_k < scene.point_k else "above"
    return Overdue(
        f"nucleation is overdue: {port.name} has stopped cooling, "
        f"{abs(scene.level_k - scene.point_k):.2f} K {side} its point",
        "Insert a cold rod, or lower the bath. If the cell has frozen unseen, abort and start again",
    )
