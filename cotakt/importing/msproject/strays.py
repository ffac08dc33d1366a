"""What stands in a plan's XML where MS Project has no such thing, and so is not read."""

import re
from collections.abc import Iterator

from userfiles.xml_files import Element, line_of, local_name, written_name

_OF_WORK = """UID GUID Start Finish Work RegularWork OvertimeWork ActualWork RemainingWork ActualOvertimeWork
    RemainingOvertimeWork ActualWorkProtected ActualOvertimeWorkProtected PercentWorkComplete WorkVariance Cost
    OvertimeCost ActualCost RemainingCost ActualOvertimeCost RemainingOvertimeCost CostVariance ACWP BCWS BCWP CV SV
    VAC BudgetCost BudgetWork OverAllocated Notes Hyperlink HyperlinkAddress HyperlinkSubAddress Baseline
    ExtendedAttribute EnterpriseExtendedAttribute TimephasedData """
_OF_DATES = """ActualStart ActualFinish Stop Resume StartVariance FinishVariance LevelingDelay LevelingDelayFormat
    Milestone Summary """
_OF_LINES = "ID Name Type IsNull CalendarUID OutlineCode "
_TAGS = {
    "Tasks": "Task",
    "Resources": "Resource",
    "Assignments": "Assignment",
    "Calendars": "Calendar",
    "Task": f"""{_OF_WORK} {_OF_DATES} {_OF_LINES} Active Manual CreateDate Contact WBS WBSLevel OutlineNumber
        OutlineLevel Priority Duration DurationFormat FreeformDurationFormat ManualStart ManualFinish ManualDuration
        StartText FinishText DurationText ResumeValid EffortDriven Recurring Estimated DisplayAsSummary Critical
        IsSubproject IsSubprojectReadOnly SubprojectName ExternalTask ExternalTaskProject EarlyStart EarlyFinish
        LateStart LateFinish FreeSlack TotalSlack StartSlack FinishSlack FixedCost FixedCostAccrual PercentComplete
        ActualDuration RemainingDuration ConstraintType ConstraintDate Deadline LevelAssignments LevelingCanSplit
        PreLeveledStart PreLeveledFinish IgnoreResourceCalendar HideBar Rollup PhysicalPercentComplete
        EarnedValueMethod PredecessorLink IsPublished StatusManager CommitmentType CommitmentStart CommitmentFinish
        BoardStatusColumnOrderingID SprintColumnOrderingID NextAvailableBoardStatusColumnOrderingID
        NextAvailableSprintOrderingID""",
    "PredecessorLink": "PredecessorUID Type CrossProject CrossProjectName LinkLag LagFormat",
    "Resource": f"""{_OF_WORK} {_OF_LINES} Initials Phonetics NTAccount MaterialLabel Code Group WorkGroup EmailAddress
        MaxUnits PeakUnits AvailableFrom AvailableTo CanLevel AccrueAt StandardRate StandardRateFormat OvertimeRate
        OvertimeRateFormat CostPerUse IsGeneric IsInactive IsEnterprise BookingType ActiveDirectoryGUID CreationDate
        IsCostResource AssnOwner AssnOwnerGuid IsBudget CostCenter AvailabilityPeriods Rates""",
    "Assignment": f"""{_OF_WORK} {_OF_DATES} TaskUID ResourceUID Confirmed CostRateTable RateScale Delay Units PeakUnits
        HasFixedRateUnits FixedMaterial LinkedFields ResponsePending UpdateNeeded WorkContour BookingType CreationDate
        AssnOwner AssnOwnerGuid""",
    "TimephasedData": "Type UID Start Finish Unit Value",
    "Calendar": "UID GUID Name IsBaseCalendar IsBaselineCalendar BaseCalendarUID WeekDays Exceptions WorkWeeks",
    "WeekDays": "WeekDay",
    "WeekDay": "DayType DayWorking TimePeriod WorkingTimes",
    "Exceptions": "Exception",
    "Exception": """EnteredByOccurrences TimePeriod Occurrences Name Type Period DaysOfWeek MonthItem MonthPosition
        Month MonthDay DayWorking WorkingTimes""",
    "WorkWeeks": "WorkWeek",
    "WorkWeek": "TimePeriod Name WeekDays WeekDay",
    "TimePeriod": "FromDate ToDate",
    "WorkingTimes": "WorkingTime",
    "WorkingTime": "FromTime ToTime",
}
_CHILDREN = {parent.lower(): set(tags.lower().split()) for parent, tags in _TAGS.items()}
_LISTS = ("tasks", "resources", "assignments", "calendars")
_LEFT_OUT_WHOLE = {"baseline", "extendedattribute", "outlinecode", "availabilityperiods", "rates"}
"""These have warnings of their own."""
_CUSTOM_FIELD = re.compile(r"f40[0-9a-f]{4}")


def strays(project: Element) -> Iterator[str]:
    """Single values at the top are the project's settings, or follow from the rest."""
    for part in project:
        if local_name(part) in _LISTS:
            yield from _within(part)
        elif len(part) or local_name(part) in _CHILDREN:
            yield _named(part)


def _within(element: Element) -> Iterator[str]:
    # Attributes with a namespace, such as xsi:nil, are XML's own.
    yield from (f"{name!s}= in {_named(element)}" for name in element.attrib if not str(name).startswith("{"))
    known = _CHILDREN.get(local_name(element), ())
    children = [(local_name(child), child) for child in element]
    last = dict(children)
    for tag, child in children:
        if tag in _CHILDREN and tag in known:
            yield from _within(child)
        elif tag not in known:
            if not _CUSTOM_FIELD.fullmatch(tag):
                yield _named(child)
        elif tag not in _LEFT_OUT_WHOLE:
            if child.text != last[tag].text:
                # Of a value that is given twice, the last is read.
                yield _named(child)
            elif len(child) or child.attrib:
                yield from _within(child)


def _named(element: Element) -> str:
    return f"<{written_name(element)}> on line {line_of(element)}"
