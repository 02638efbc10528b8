namespace FecStream.Files;

/// <summary>Why a file's content differs from its record, as far as the evidence shows.</summary>
public enum DifferenceCause
{
    /// <summary>It differs only where the medium gives a read error, or where a mapfile marks it as bad.</summary>
    ReadError,

    /// <summary>Its change time shows that no program has written to it.</summary>
    Rot,

    /// <summary>
    /// Its modification time shows no edit, and no usable change time shows whether a program wrote to it.
    /// </summary>
    RotOrWrite,

    /// <summary>
    /// It has its modification time, but not its change time or identity. A program wrote to it and put the time back;
    /// or, rarely, it rotted and was also renamed, copied or given other permissions.
    /// </summary>
    WriteThatKeptItsTime,

    /// <summary>Its modification time was rounded or shifted just as those of the intact files were.</summary>
    TimeShifted,

    /// <summary>It has its size, and the intact files have new times too, so its own new time shows nothing.</summary>
    Unknown,

    /// <summary>Only its own modification time is new.</summary>
    Edit,
}
