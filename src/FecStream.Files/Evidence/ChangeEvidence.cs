namespace FecStream.Files;

/// <summary>
/// How a changed file's modification time compares with its recorded time and with the times of the intact files.
/// </summary>
internal enum TimeEvidence
{
    /// <summary>The time is the recorded one, or that time truncated by a coarser file system.</summary>
    AsRecorded,

    /// <summary>The time was rounded or shifted in the same way as the times of intact files.</summary>
    ShiftedLikeIntactFiles,

    /// <summary>
    /// The time is new, but a copy may explain that: intact files have new times too or, if there are no intact files,
    /// the file looks like a copy.
    /// </summary>
    NewLikeIntactFiles,

    /// <summary>The time is new, and nothing suggests a copy. This indicates an edit.</summary>
    New,
}

/// <summary>Whether a file's change time (ctime) and file ID rule out that a program wrote to it.</summary>
internal enum WriteEvidence
{
    /// <summary>No program has written to the file since the parity set recorded it.</summary>
    NotWritten,

    /// <summary>
    /// The change time or file ID is new. A write causes that, but so does a rename, a chmod, a new hard link or a
    /// copy.
    /// </summary>
    MayBeWritten,

    /// <summary>There is no reliable change time, so a write can be neither shown nor ruled out.</summary>
    Unavailable,
}

/// <summary>
/// The facts from which <see cref="RepairPolicy"/> decides why a file's content differs from its record.
/// </summary>
/// <param name="Time">What the modification time shows.</param>
/// <param name="Write">What the change time and file ID show.</param>
/// <param name="HasRecordedSize">Whether the file's size is unchanged.</param>
internal readonly record struct ChangeEvidence(TimeEvidence Time, WriteEvidence Write, bool HasRecordedSize)
{
    /// <summary>Whether all the bytes that differ are unreadable, or are marked as bad by a mapfile.</summary>
    public bool DiffersOnlyWhereUnreadable { get; init; }

    /// <summary>
    /// Whether a ddrescue mapfile marks any bytes of the file as bad. The file is then a copy from a failing disk, so
    /// its timestamps say nothing about edits.
    /// </summary>
    public bool IsRescueCopy { get; init; }

    /// <summary>
    /// Whether an earlier check identified this same content as rot, or an interrupted repair or undo left it behind.
    /// </summary>
    public bool IsKnownDamage { get; init; }
}
