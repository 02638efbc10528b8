namespace FecStream.Files;

/// <summary>
/// An open file, device or standard input that is being read. It remembers the length and modification time that a
/// regular file had when it was opened, so that a write by another program can be detected.
/// </summary>
internal sealed class SourceFile : IDisposable
{
    private readonly Stream _stream;
    private readonly (long Length, DateTime Modified)? _whenOpened;

    /// <param name="stream">The open stream. Disposing this object closes the stream.</param>
    /// <param name="path">The path that the stream was opened from; null for standard input.</param>
    public SourceFile(Stream stream, string? path)
    {
        (_stream, Path) = (stream, path);
        Name = path is null ? "standard input" : $"'{path}'";
        Stat = path is null ? FileStat.OfDescriptor(0) : FileStat.OfTarget(path);
        Owner = OperatingSystem.IsLinux() && RegularFile is { } file ? Libc.OwnerOf(file.SafeFileHandle) : null;
        _whenOpened = Snapshot();
    }

    /// <summary>The path of the file; null for standard input.</summary>
    public string? Path { get; }

    /// <summary>The name for messages: the path in quotes, or "standard input".</summary>
    public string Name { get; }

    /// <summary>The metadata of the file when it was opened; null if the system cannot provide it.</summary>
    public FileStat? Stat { get; }

    /// <summary>Whether this is a regular file, and not a device, pipe or terminal.</summary>
    public bool IsRegularFile => Stat?.IsFileOrFolder == true;

    /// <summary>The owner of a regular file on Linux; otherwise null.</summary>
    public (uint User, uint Group)? Owner { get; }

    /// <summary>The permissions of a regular file on Unix; otherwise null.</summary>
    public UnixFileMode? Mode =>
        !OperatingSystem.IsWindows() && RegularFile is { } file ? File.GetUnixFileMode(file.SafeFileHandle) : null;

    /// <summary>The modification time that a regular file had when it was opened; otherwise null.</summary>
    public DateTime? Modified => _whenOpened?.Modified;

    /// <summary>Whether the file's length or modification time has changed since it was opened.</summary>
    public bool HasChanged => Snapshot() != _whenOpened;

    private FileStream? RegularFile => IsRegularFile ? _stream as FileStream : null;

    public void Dispose()
    {
        // Reading SafeFileHandle moves the descriptor's position to the stream's position. The next program that reads
        // the same standard input then continues where this one stopped.
        _ = _stream.CanRead ? RegularFile?.SafeFileHandle : null;
        _stream.Dispose();
    }

    private (long, DateTime)? Snapshot() => RegularFile is { } file
        ? (RandomAccess.GetLength(file.SafeFileHandle), File.GetLastWriteTimeUtc(file.SafeFileHandle))
        : null;
}
