namespace FecStream.Cli;

/// <summary>What a command reads: a file, or standard input.</summary>
internal sealed class Input : IDisposable
{
    private readonly Stream _source;
    private readonly (long Length, DateTime Modified)? _whenOpened;

    private Input(Stream source, string? path, ReadFrom from)
    {
        _source = source;
        Path = path;
        Name = path is null ? "standard input" : $"'{path}'";
        Identity = path is null ? FileIdentity.OfDescriptor(0) : FileIdentity.Of(path);
        IsReadFromMedium =
            from == ReadFrom.Medium && source.CanSeek && Identity?.Kind is FileKind.Regular or FileKind.Disk;
        Stream = new NamedStream(IsReadFromMedium && source is FileStream file ? new MediumStream(file) : source, Name);
        Length = source.CanSeek && source.Length > 0 ? source.Length - source.Position : null;
        _whenOpened = Snapshot();
    }

    /// <summary>Null for standard input.</summary>
    public string? Path { get; }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    public FileIdentity? Identity { get; }

    public bool IsReadFromMedium { get; }

    public NamedStream Stream { get; }

    /// <summary>Null for a pipe or a device.</summary>
    public long? Length { get; }

    /// <summary>The permissions of a regular file on Unix.</summary>
    public UnixFileMode? Mode =>
        !OperatingSystem.IsWindows() && RegularFile is { } file ? File.GetUnixFileMode(file.SafeFileHandle) : null;

    public DateTime? Modified => _whenOpened?.Modified;

    /// <summary>Whether something has written to the file since it was opened.</summary>
    public bool HasChanged => Snapshot() != _whenOpened;

    private FileStream? RegularFile => Identity?.Kind == FileKind.Regular ? _source as FileStream : null;

    /// <summary>Opens a file; or standard input, for null or "-".</summary>
    public static Input Open(string? path, ReadFrom from = ReadFrom.Cache)
    {
        if (path is null or "-")
        {
            return new Input(FileErrors.Guard("read", "standard input", StandardStreams.OpenInput), null, from);
        }

        if (Directory.Exists(path))
        {
            throw new UsageException(
                $"'{path}' is a folder. Use 'fecstream protect', or pack it: tar c FOLDER | fecstream "
                    + "encode -o FOLDER.tar.fec");
        }

        const FileShare Shared = FileShare.ReadWrite | FileShare.Delete;
        FileStream Read() =>
            new(path, FileMode.Open, FileAccess.Read, Shared, bufferSize: 0, FileOptions.SequentialScan);
        return new Input(FileErrors.Guard("read", $"'{path}'", Read), path, from);
    }

    /// <summary>Opens what somebody may type, and says so if it is waiting for that.</summary>
    public static Input OpenTyped(string? path)
    {
        if (path is null or "-" && !Console.IsInputRedirected)
        {
            Messages.Error(
                $"reading what you type. End it with {(OperatingSystem.IsWindows() ? "Ctrl+Z" : "Ctrl+D")}.");
        }

        return Open(path);
    }

    /// <summary>Opens a container, which nobody types at a terminal.</summary>
    public static Input OpenEncoded(string? path, ReadFrom from = ReadFrom.Cache) =>
        path is null or "-" && !Console.IsInputRedirected
            ? throw new UsageException("standard input is a terminal. Name a .fec file, or pipe one in.")
        : Directory.Exists(path) ? throw new UsageException($"'{path}' is a folder. Name a .fec file.")
        : Open(path, from);

    public void Dispose()
    {
        // Asking for the handle moves the descriptor's own position to the stream's, for whoever reads standard input
        // next.
        _ = _source.CanRead ? RegularFile?.SafeFileHandle : null;
        _source.Dispose();
    }

    private (long, DateTime)? Snapshot() => RegularFile is { } file
        ? (RandomAccess.GetLength(file.SafeFileHandle), File.GetLastWriteTimeUtc(file.SafeFileHandle))
        : null;
}
