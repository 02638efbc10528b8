namespace FecStream.Files;

/// <summary>
/// Summarises how the modification times of the intact files have changed, as a baseline for the files whose content
/// differs.
/// </summary>
/// <remarks>
/// Copying a folder may round, shift or reset every modification time. So a file's new time indicates an edit only if
/// the intact files kept their times. An intact file with a new time is called "retimed".
/// </remarks>
internal sealed class IntactFileTimes
{
    // Time zones differ by quarters of an hour, up to 26 hours. FAT rounds a time to 2 seconds, and exFAT to 10 ms.
    private const long QuarterHour = 15 * 60;
    private const long MaxQuarterHours = 26 * 4;
    private const double CoarsestStep = 2;
    private const int ExFatStep = 10_000_000;

    // A folder counts as copied only if this many of its intact files have new times. A single file may just have been
    // touched.
    private const int MinRetimedInAFolder = 2;

    private readonly Dictionary<string, (long Kept, long Retimed)> _byFolder = [];
    private readonly HashSet<long> _zoneShifts = [];
    private long _kept;
    private long _retimed;

    // The shift in nanoseconds that all retimed files share (null if they differ), and the range of their recorded
    // times.
    private long? _commonShift;
    private (long First, long Last) _recordedSeconds = (long.MaxValue, long.MinValue);

    public bool IsEmpty => _kept + _retimed == 0;

    public bool HasRetimed => _retimed > 0;

    /// <summary>Adds an intact file. Empty files are ignored, because a new empty file would look intact too.</summary>
    public void Add(TreeEntry recorded, FileTime now)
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

        bool hasRecordedTime = now.MatchesRecorded(before);
        foreach (string folder in TreeEntry.FoldersOf(recorded.Path))
        {
            (long kept, long retimed) = _byFolder.GetValueOrDefault(folder);
            _byFolder[folder] = hasRecordedTime ? (kept + 1, retimed) : (kept, retimed + 1);
        }

        if (hasRecordedTime)
        {
            _kept++;
            return;
        }

        long shift = Shift(before, now);
        _commonShift = _retimed == 0 || _commonShift == shift ? shift : null;
        _recordedSeconds =
            (Math.Min(_recordedSeconds.First, before.Seconds), Math.Max(_recordedSeconds.Last, before.Seconds));
        _retimed++;
    }

    /// <summary>
    /// Compares a changed file's modification time with its recorded time and with the times of the intact files.
    /// </summary>
    public TimeEvidence Compare(TreeEntry recorded, FileTime now)
    {
        FileTime before = recorded.Stat.Modified;
        if (now.MatchesRecorded(before))
        {
            return TimeEvidence.AsRecorded;
        }

        if (IsShiftedLikeOthers(before, now))
        {
            return TimeEvidence.ShiftedLikeIntactFiles;
        }

        bool areMostRetimed = _retimed > _kept;
        return areMostRetimed || TreeEntry.FoldersOf(recorded.Path).Any(IsWhollyRetimed)
            ? TimeEvidence.NewLikeIntactFiles
            : TimeEvidence.New;
    }

    /// <summary>
    /// Returns the difference between two times in quarter hours, if a change of time zone and rounding can explain it.
    /// Otherwise returns null.
    /// </summary>
    public static long? ZoneShift(FileTime before, FileTime now)
    {
        double seconds = (double)now.Seconds - before.Seconds + ((now.Nanoseconds - before.Nanoseconds) / 1e9);
        double quarterHours = Math.Round(seconds / QuarterHour);
        double rounding = now.Nanoseconds switch
        {
            0 => CoarsestStep,
            _ when now.Nanoseconds % ExFatStep == 0 => ExFatStep / 1e9,
            _ => 1e-6,
        };
        bool fits =
            Math.Abs(quarterHours) <= MaxQuarterHours && Math.Abs(seconds - (quarterHours * QuarterHour)) <= rounding;
        return fits ? (long)quarterHours : null;
    }

    private static long Shift(FileTime before, FileTime now) => now.TotalNanoseconds - before.TotalNanoseconds;

    private bool IsWhollyRetimed(string folder) =>
        _byFolder.GetValueOrDefault(folder) is { Kept: 0, Retimed: >= MinRetimedInAFolder };

    private bool IsShiftedLikeOthers(FileTime before, FileTime now)
    {
        // If all files shared one time and now share another, they may be a new version of a package with fixed
        // timestamps. So a common shift counts only if the recorded times varied.
        bool hadDifferentTimes = _retimed > 1 && _recordedSeconds.Last - _recordedSeconds.First > CoarsestStep;
        return (ZoneShift(before, now) is long quarterHours && _zoneShifts.Contains(quarterHours))
            || (hadDifferentTimes && _commonShift == Shift(before, now));
    }
}
