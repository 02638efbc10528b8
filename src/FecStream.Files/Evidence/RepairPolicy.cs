namespace FecStream.Files;

/// <summary>What to do about a file whose content differs from its record.</summary>
internal enum Remedy
{
    /// <summary>Write the recorded content back.</summary>
    Repair,

    /// <summary>Leave the file and its old parity as they are, and report it until somebody decides.</summary>
    Report,

    /// <summary>Protect the file as it is now, and keep its old parity for a while too.</summary>
    AcceptAndHold,

    /// <summary>Protect the file as it is now.</summary>
    Accept,
}

/// <summary>Chooses the remedy for a file, given its present path.</summary>
internal delegate Remedy RemedyRule(DifferenceCause cause, string path);

/// <summary>
/// Tells rot from writes, and says what may be done about each. The commands and the service have no other rules for
/// this.
/// </summary>
/// <remarks>
/// Rot happens beneath the file system, so it moves no time. A write through the file system always moves the change
/// time. docs/protect.md has the same rules as a table.
/// </remarks>
internal static class RepairPolicy
{
    public static DifferenceCause CauseOf(Evidence evidence) => evidence switch
    {
        { IsKnownDamage: true } => DifferenceCause.Rot,
        { Time: TimeEvidence.AsRecorded, Write: WriteEvidence.NotWritten } => DifferenceCause.Rot,
        { DiffersOnlyWhereUnreadable: true } => DifferenceCause.ReadError,
        { IsRescueCopy: true } => DifferenceCause.RotOrWrite,
        { Time: TimeEvidence.AsRecorded, Write: WriteEvidence.Unavailable } => DifferenceCause.RotOrWrite,
        { Time: TimeEvidence.AsRecorded } => DifferenceCause.WriteThatKeptItsTime,
        { Time: TimeEvidence.ShiftedLikeIntactFiles } => DifferenceCause.TimeShifted,
        { Time: TimeEvidence.NewLikeIntactFiles, HasRecordedSize: true } => DifferenceCause.Unknown,
        _ => DifferenceCause.Edit,
    };

    /// <summary>
    /// Whether no write can be lost by a repair. Only such damage is repaired without an undo record.
    /// </summary>
    public static bool IsSurelyDamage(DifferenceCause? cause) =>
        cause is DifferenceCause.ReadError or DifferenceCause.Rot;

    /// <summary>Whether <c>repair</c> writes to the file without <c>--restore-modified</c>.</summary>
    public static bool IsRepairedOnRequest(DifferenceCause cause) =>
        cause is not (DifferenceCause.Unknown or DifferenceCause.Edit);

    /// <summary>The rule of <c>protect --update</c> and <c>--incremental</c>, which never guess.</summary>
    public static RemedyRule ForUpdate(bool repair, PathSelection accepted) => (cause, path) =>
        cause == DifferenceCause.Edit || accepted.Contains(path) ? Remedy.Accept
        : repair && IsRepairedOnRequest(cause) ? Remedy.Repair
        : Remedy.Report;

    /// <summary>The rule of the service, which has nobody to ask.</summary>
    public static RemedyRule ForService(bool repair, bool repairWrittenFiles)
    {
        Remedy forDamage = repair ? Remedy.Repair : Remedy.Report;
        return (cause, _) => cause switch
        {
            DifferenceCause.ReadError or DifferenceCause.Rot => forDamage,
            DifferenceCause.RotOrWrite => repairWrittenFiles ? forDamage : Remedy.Report,
            DifferenceCause.WriteThatKeptItsTime => repairWrittenFiles ? forDamage : Remedy.AcceptAndHold,
            DifferenceCause.TimeShifted or DifferenceCause.Unknown => Remedy.AcceptAndHold,
            _ => Remedy.Accept,
        };
    }

    /// <summary>The evidence for a cause, in plain words.</summary>
    public static string Explain(DifferenceCause cause) => cause switch
    {
        DifferenceCause.ReadError => "parts of it could not be read",
        DifferenceCause.Rot => "its content has changed, and no edit or other write explains that",
        DifferenceCause.RotOrWrite => "its content has changed, with no sign of an edit",
        DifferenceCause.WriteThatKeptItsTime =>
            "its content has changed but not its time, and it was written to, renamed, copied or "
            + "given other permissions",
        DifferenceCause.TimeShifted =>
            "its content has changed, and its time has moved only as those of the intact files have",
        DifferenceCause.Unknown =>
            "its content has changed, and it may have lost its time in a copy, so that may be rot or an edit",
        _ => "its content and its time have changed",
    };
}
