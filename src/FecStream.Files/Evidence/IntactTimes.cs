namespace FecStream.Files;

/// <summary>What has happened to the modification times of the files whose content is intact.</summary>
/// <remarks>
/// A copy may round, shift or lose every time. A new time is a sign of an edit only if the others kept theirs.
/// </remarks>
internal sealed class IntactTimes
{
    // Time zones differ by quarters of an hour, up to 26 hours. FAT rounds a time to 2 seconds, and exFAT to 10 ms.
    private const long QuarterHour = 15 * 60;
    private const long MaxQuarterHours = 26 * 4;
    private const double CoarsestStep = 2;
    private const int ExFatStep = 10_000_000;

    // One file that was touched says nothing about its neighbours.
    private const int MinRetimedInAFolder = 2;

    private readonly Dictionary<string, (long Kept, long Retimed)> _byFolder = [];
    private readonly HashSet<long> _zoneShifts = [];
    private long _kept;
    private long _retimed;

    // The shift that all the retimed files share, and the range of their recorded times.
    private long? _commonShift;
    private (long First, long Last) _recordedSeconds = (long.MaxValue, long.MinValue);

    public bool IsEmpty => _kept + _retimed == 0;

    public bool HasRetimed => _retimed > 0;

    /// <summary>Adds an intact file. An empty one is no evidence, as any empty file is intact.</summary>
    public void Add(Entry recorded, FileTime now)
    {
        FileTime before = recorded.Stat.Modified;
        if (recorded.Size == 0)
        {
            return;
        }

        if (now != before && ZoneShift(before, now) is long quarterHours)
        {
            _zoneShifts.Add(quarterHours);
        }

        bool hasKeptItsTime = now.StandsFor(before);
        foreach (string folder in Entry.FoldersOf(recorded.Path))
        {
            (long kept, long retimed) = _byFolder.GetValueOrDefault(folder);
            _byFolder[folder] = hasKeptItsTime ? (kept + 1, retimed) : (kept, retimed + 1);
        }

        if (hasKeptItsTime)
        {
            _kept++;
            return;
        }

        _commonShift = _retimed == 0 || _commonShift == Shift(before, now) ? Shift(before, now) : null;
        _recordedSeconds =
            (Math.Min(_recordedSeconds.First, before.Seconds), Math.Max(_recordedSeconds.Last, before.Seconds));
        _retimed++;
    }

    /// <summary>Compares the time of a file whose content differs with its record, and with the intact files.</summary>
    public TimeEvidence Compare(Entry recorded, FileTime now)
    {
        FileTime before = recorded.Stat.Modified;
        bool othersAreNew = _retimed > _kept || Entry.FoldersOf(recorded.Path)
            .Any(folder => _byFolder.GetValueOrDefault(folder) is { Kept: 0, Retimed: >= MinRetimedInAFolder });
        return now.StandsFor(before) ? TimeEvidence.AsRecorded
            : IsShiftedLikeOthers(before, now) ? TimeEvidence.ShiftedLikeIntactFiles
            : othersAreNew ? TimeEvidence.NewLikeIntactFiles
            : TimeEvidence.New;
    }

    /// <summary>The quarter hours by which a time has moved, if only a time zone and rounding have moved it.</summary>
    public static long? ZoneShift(FileTime before, FileTime now)
    {
        double seconds = (double)now.Seconds - before.Seconds + ((now.Nanoseconds - before.Nanoseconds) / 1e9);
        double quarterHours = Math.Round(seconds / QuarterHour);
        double rounding =
            now.Nanoseconds == 0 ? CoarsestStep : now.Nanoseconds % ExFatStep == 0 ? ExFatStep / 1e9 : 1e-6;
        bool fits =
            Math.Abs(quarterHours) <= MaxQuarterHours && Math.Abs(seconds - (quarterHours * QuarterHour)) <= rounding;
        return fits ? (long)quarterHours : null;
    }

    private static long Shift(FileTime before, FileTime now) => now.TotalNanoseconds - before.TotalNanoseconds;

    private bool IsShiftedLikeOthers(FileTime before, FileTime now)
    {
        // Files that all had one time, and all have another, may be two versions of a package. That is no shift.
        bool hadDifferentTimes = _retimed > 1 && _recordedSeconds.Last - _recordedSeconds.First > CoarsestStep;
        return (ZoneShift(before, now) is long quarterHours && _zoneShifts.Contains(quarterHours))
            || (hadDifferentTimes && _commonShift == Shift(before, now));
    }
}
