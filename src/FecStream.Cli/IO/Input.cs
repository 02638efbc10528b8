namespace FecStream.Cli;

/// <summary>The input of a command: a file or standard input.</summary>
internal sealed class Input : IDisposable
{
    private Input(Stream stream, string? path, ReadFrom from)
    {
        Source = new SourceFile(stream, path);
        BypassesCache = from == ReadFrom.Medium && stream.CanSeek && Source.Stat?.StoresData == true;
        Stream reader = BypassesCache && stream is FileStream file ? new UncachedFileStream(file) : stream;
        Stream = new NamedStream(reader, Name);
        Length = stream.CanSeek && stream.Length > 0 ? stream.Length - stream.Position : null;
    }

    /// <summary>The open file and its metadata.</summary>
    public SourceFile Source { get; }

    /// <inheritdoc cref="SourceFile.Path"/>
    public string? Path => Source.Path;

    /// <inheritdoc cref="SourceFile.Name"/>
    public string Name => Source.Name;

    /// <summary>Whether reads bypass the page cache.</summary>
    public bool BypassesCache { get; }

    public NamedStream Stream { get; }

    /// <summary>The number of bytes to read; null if that is unknown, as for a pipe or a device.</summary>
    public long? Length { get; }

    /// <summary>Opens a file, or standard input if the path is null or "-".</summary>
    public static Input Open(string? path, ReadFrom from = ReadFrom.Cache)
    {
        if (path is null or "-")
        {
            return new Input(FileErrors.Guard("read", "standard input", StandardStreams.OpenInput), null, from);
        }

        NonUtf8Names.ThrowIfNotUtf8(path);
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

    /// <summary>Opens an input that may be typed by hand. If it is a terminal, prints how to end the input.</summary>
    public static Input OpenInteractive(string? path)
    {
        if (path is null or "-" && !Console.IsInputRedirected)
        {
            StderrMessages.Error(
                $"reading what you type. End it with {(OperatingSystem.IsWindows() ? "Ctrl+Z" : "Ctrl+D")}.");
        }

        return Open(path);
    }

    /// <summary>Opens an input that must be a container. A terminal or a folder is refused.</summary>
    public static Input OpenContainer(string? path, ReadFrom from = ReadFrom.Cache)
    {
        if (path is null or "-" && !Console.IsInputRedirected)
        {
            throw new UsageException("standard input is a terminal. Name a .fec file, or pipe one in.");
        }

        return Directory.Exists(path)
            ? throw new UsageException($"'{path}' is a folder. Name a .fec file.")
            : Open(path, from);
    }

    public void Dispose() => Source.Dispose();
}
