namespace FecStream.Files;

/// <summary>Why a file's content differs from its record, as far as the evidence shows.</summary>
public enum DifferenceCause
{
    /// <summary>The file differs only where the disk gives a read error, or where a mapfile marks it as bad.</summary>
    ReadError,

    /// <summary>The file has bit rot: its change time (ctime) shows that no program has written to it.</summary>
    Rot,

    /// <summary>
    /// The file's modification time shows no edit, but there is no reliable change time to rule out a write.
    /// </summary>
    RotOrWrite,

    /// <summary>
    /// The file's modification time is unchanged, but its change time or file ID is new. Either a program wrote to it
    /// and set the time back or, rarely, it has rot and was also renamed, copied or given other permissions.
    /// </summary>
    WriteThatKeptItsTime,

    /// <summary>
    /// The file's modification time was rounded or shifted in the same way as those of the intact files.
    /// </summary>
    TimeShifted,

    /// <summary>
    /// The file may have rot or may have been edited. Its size is unchanged, and its new modification time proves
    /// nothing because the intact files have new times too.
    /// </summary>
    Unknown,

    /// <summary>
    /// The file was edited: it has a new modification time, and either no copy explains that or its size has changed
    /// too.
    /// </summary>
    Edit,
}
