namespace FecStream.Files;

/// <summary>What to do about a file whose content differs from what the parity set recorded.</summary>
internal enum ChangeAction
{
    /// <summary>Write the recorded content back.</summary>
    Repair,

    /// <summary>
    /// Leave the file and its old parity unchanged, and keep reporting the file until the user decides.
    /// </summary>
    Report,

    /// <summary>
    /// Protect the new content, but also keep the old parity for a while, in case the change was damage.
    /// </summary>
    AcceptAndHold,

    /// <summary>Protect the new content, and drop the old parity.</summary>
    Accept,
}

/// <summary>Chooses what to do about a changed file, given why it changed and its current path.</summary>
internal delegate ChangeAction ChangeActionRule(DifferenceCause cause, string path);

/// <summary>
/// The rot policy: decides whether a file's content changed through bit rot or through a deliberate write, and what
/// may be done in each case. The commands and the service all use these rules and no others.
/// </summary>
/// <remarks>
/// <para>
/// A hash shows that a file has changed, but not why. Repairing an edit would destroy the user's work, and accepting
/// rot would make the damage permanent. Two timestamps separate the cases:
/// </para>
/// <list type="bullet">
/// <item>Rot happens below the file system, so it changes neither timestamp.</item>
/// <item>
/// An ordinary edit updates the modification time (mtime). But a program can set the mtime back, as tag editors do,
/// and copying a folder can round, shift or reset the mtime of every file. So a new mtime proves an edit only if the
/// intact files kept theirs. See <see cref="IntactFileTimes"/>.
/// </item>
/// <item>
/// Every write through the file system updates the change time (ctime), which no program can set back. So an unchanged
/// ctime proves that nothing wrote to the file. A new ctime proves little, because a rename, a chmod, a new hard link
/// or a copy also causes one, and some systems have no reliable ctime. See <see cref="WriteDetector"/>.
/// </item>
/// </list>
/// <para>
/// <see cref="CauseOf"/> turns this <see cref="ChangeEvidence"/> into a cause. The action then depends on who is
/// asking. With default settings:
/// </para>
/// <code>
/// Cause                 Evidence                       repair      protect --update   The service
/// Rot                   known from an earlier check    repairs     refuses            repairs
/// Rot                   same mtime, same ctime         repairs     refuses            repairs
/// ReadError             only unreadable bytes differ   repairs     refuses            repairs
/// RotOrWrite            a ddrescue copy                repairs     refuses            reports
/// RotOrWrite            same mtime, no usable ctime    repairs     refuses            reports
/// WriteThatKeptItsTime  same mtime, new ctime          repairs     refuses            accepts, keeps old parity
/// TimeShifted           all mtimes shifted alike       repairs     refuses            accepts, keeps old parity
/// Unknown               all mtimes new, same size      leaves it   refuses            accepts, keeps old parity
/// Edit                  any other new mtime            leaves it   accepts            accepts
/// </code>
/// <para>
/// The <c>repair</c> command may act on uncertain evidence, because the user asked for it and can undo it. The service
/// runs unattended, so it overwrites only certain damage. docs/protect.md gives the same rules for users.
/// </para>
/// </remarks>
internal static class RepairPolicy
{
    /// <summary>Decides why a file's content differs from its record. The first rule that matches applies.</summary>
    public static DifferenceCause CauseOf(ChangeEvidence evidence) => evidence switch
    {
        // An earlier check identified this content as rot, or an interrupted repair or undo left it behind.
        { IsKnownDamage: true } => DifferenceCause.Rot,

        // Neither timestamp changed, so no program wrote to the file.
        { Time: TimeEvidence.AsRecorded, Write: WriteEvidence.NotWritten } => DifferenceCause.Rot,

        // Every readable byte is correct, so a repair cannot lose an edit, whatever the timestamps are.
        { DiffersOnlyWhereUnreadable: true } => DifferenceCause.ReadError,

        // The timestamps of a ddrescue copy show when it was copied, and not whether the original was edited.
        { IsRescueCopy: true } => DifferenceCause.RotOrWrite,

        // The mtime shows no edit, but there is no reliable ctime to rule out a write that set the mtime back.
        { Time: TimeEvidence.AsRecorded, Write: WriteEvidence.Unavailable } => DifferenceCause.RotOrWrite,

        // The mtime is unchanged but the ctime or file ID is new. Probably a program wrote and set the mtime back.
        { Time: TimeEvidence.AsRecorded } => DifferenceCause.WriteThatKeptItsTime,

        // A copy or a time zone shifted this mtime together with those of the intact files, so it shows no edit.
        { Time: TimeEvidence.ShiftedLikeIntactFiles } => DifferenceCause.TimeShifted,

        // The intact files have new mtimes too, and the size is unchanged, so rot and an edit look the same.
        { Time: TimeEvidence.NewLikeIntactFiles, HasRecordedSize: true } => DifferenceCause.Unknown,

        // The mtime is new, and either no copy explains that or the size has changed as well.
        _ => DifferenceCause.Edit,
    };

    /// <summary>
    /// Whether the difference is certainly damage, so that a repair cannot destroy anything that a user wrote. Only
    /// such damage may be repaired without an undo record.
    /// </summary>
    public static bool IsCertainDamage(DifferenceCause? cause) =>
        cause is DifferenceCause.ReadError or DifferenceCause.Rot;

    /// <summary>Whether the <c>repair</c> command overwrites the file even without <c>--restore-modified</c>.</summary>
    public static bool IsRepairedOnRequest(DifferenceCause cause) =>
        cause is not (DifferenceCause.Unknown or DifferenceCause.Edit);

    /// <summary>
    /// The rule for <c>protect --update</c> and <c>--incremental</c>. They accept clear edits, and report every other
    /// change unless the user has said what to do.
    /// </summary>
    /// <param name="repair">Whether to first repair the files that the <c>repair</c> command would repair.</param>
    /// <param name="accepted">The paths that the user wants accepted as they are, whatever the cause.</param>
    public static ChangeActionRule ForUpdate(bool repair, PathSelection accepted) => (cause, path) =>
    {
        if (cause == DifferenceCause.Edit || accepted.Contains(path))
        {
            return ChangeAction.Accept;
        }

        return repair && IsRepairedOnRequest(cause) ? ChangeAction.Repair : ChangeAction.Report;
    };

    /// <summary>
    /// The rule for the service. It runs unattended, so by default it repairs only certain damage. When it accepts a
    /// doubtful change, it keeps the old parity for a while.
    /// </summary>
    /// <param name="repair">Whether the service may repair files. If not, it only reports damage.</param>
    /// <param name="repairWrittenFiles">
    /// Whether new content with an unchanged modification time counts as damage even if a program may have written it.
    /// </param>
    public static ChangeActionRule ForService(bool repair, bool repairWrittenFiles)
    {
        ChangeAction forDamage = repair ? ChangeAction.Repair : ChangeAction.Report;
        return (cause, _) => cause switch
        {
            DifferenceCause.ReadError or DifferenceCause.Rot => forDamage,
            DifferenceCause.RotOrWrite => repairWrittenFiles ? forDamage : ChangeAction.Report,
            DifferenceCause.WriteThatKeptItsTime => repairWrittenFiles ? forDamage : ChangeAction.AcceptAndHold,
            DifferenceCause.TimeShifted or DifferenceCause.Unknown => ChangeAction.AcceptAndHold,
            _ => ChangeAction.Accept,
        };
    }

    /// <summary>Describes the evidence for a cause, for use in a message to the user.</summary>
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
