namespace FecStream.Files;

/// <summary>A file's modification time, beside its record and the times of the intact files.</summary>
internal enum TimeEvidence
{
    AsRecorded,
    ShiftedLikeIntactFiles,
    NewLikeIntactFiles,
    New,
}

/// <summary>What a file's change time and identity show.</summary>
internal enum WriteEvidence
{
    NotWritten,

    /// <summary>They have moved. A write does that, and so does a rename, a chmod, a new hard link or a copy.</summary>
    MayBeWritten,

    /// <summary>The system gives no change time that can be trusted.</summary>
    Unavailable,
}

/// <summary>
/// All that is known of a file whose content differs from its record. <see cref="RepairPolicy"/> weighs it.
/// </summary>
internal readonly record struct Evidence(TimeEvidence Time, WriteEvidence Write, bool HasRecordedSize)
{
    /// <summary>Whether all the bytes that differ are unreadable, or are marked as bad by a mapfile.</summary>
    public bool DiffersOnlyWhereUnreadable { get; init; }

    /// <summary>
    /// Whether a mapfile marks any of it. It is then a copy from a failing disk, and its own time means nothing.
    /// </summary>
    public bool IsRescueCopy { get; init; }

    /// <summary>
    /// Whether the content is that which an earlier check found to be rot, or that which an interrupted repair or undo
    /// left.
    /// </summary>
    public bool IsKnownDamage { get; init; }
}
