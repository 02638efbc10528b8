namespace FecStream.Cli;

/// <summary>
/// The output of a command: a device, standard output, or a file that appears only on <see cref="Commit"/>.
/// </summary>
internal sealed class Output : IDisposable
{
    private const UnixFileMode ReadAndWrite = (UnixFileMode)0b110_110_110;

    private readonly Stream _target;
    private readonly PendingFile? _pending;
    private readonly bool _overwrite;

    private Output(string name, Stream target, PendingFile? pending = null, bool overwrite = false)
    {
        (_target, _pending, _overwrite) = (target, pending, overwrite);
        Name = name;
        IsFile = pending is not null;
        Stream = new NamedStream(target, name) { IsRegularFile = pending is not null };
    }

    /// <summary>The name for messages: the path in quotes, or "standard output".</summary>
    public string Name { get; }

    public NamedStream Stream { get; }

    /// <summary>Whether the output is a temporary file, which is deleted unless it is committed.</summary>
    public bool IsFile { get; private init; }

    /// <summary>Whether a write may block on another program, as with a pipe, a socket or a terminal.</summary>
    public bool MayBlock => _target is DescriptorStream ? !StandardStreams.OutputCanSeek : !_target.CanSeek;

    /// <summary>Opens a file, or standard output if the path is "-".</summary>
    /// <param name="path">The path that the user gave.</param>
    /// <param name="input">
    /// The command's input, which is never overwritten. Other users get no more access to the output than to this
    /// input.
    /// </param>
    /// <param name="force">Whether an existing file may be replaced.</param>
    /// <param name="isSecret">Whether the output file must be readable by its owner only.</param>
    public static Output Open(string path, Input? input, bool force, bool isSecret = false)
    {
        string name = path == "-" ? StandardStreams.OutputName : $"'{path}'";
        FileStat? existing = path == "-"
            ? FileStat.OfDescriptor(1)
            : FileErrors.Guard("write", name, () => FileStat.OfTarget(path));
        if (existing?.IsSameFileAs(input?.Source.Stat) == true)
        {
            throw new UsageException($"{name} is the input. Choose another output with -o.");
        }

        if (path == "-")
        {
            return new Output(name, FileErrors.Guard("write", name, StandardStreams.OpenOutput));
        }

        NonUtf8Names.ThrowIfNotUtf8(path);
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new UsageException($"{name} is a folder. Give the name of a file.");
        }

        if (!force && existing is { StoresData: true })
        {
            throw new UsageException($"{name} exists. Use --force to replace it.");
        }

        // A device or a pipe cannot be replaced by renaming, so it is written to directly.
        if (existing is { IsFileOrFolder: false })
        {
            return new Output(name, FileErrors.Guard(
                "write", name, () => new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 0)));
        }

        UnixFileMode? inherited = isSecret ? UnixFileMode.None : input?.Source.Mode & ReadAndWrite;
        PendingFile pending = PendingFile.CreateForStreaming(path, inherited | PendingFile.OwnerOnly);
        return new Output(name, pending.Stream, pending, force);
    }

    /// <summary>
    /// Wraps the stream of a container replacement. The caller commits the replacement, and not the returned output.
    /// </summary>
    public static Output For(ContainerReplacement replacement, string name) =>
        new(name, replacement.Stream) { IsFile = true };

    /// <summary>Flushes the output to disk. An output file then gets its final name.</summary>
    /// <param name="metadataFrom">
    /// A file whose owner, permissions and modification time are copied to the output. This method closes that file.
    /// </param>
    public void Commit(SourceFile? metadataFrom = null)
    {
        try
        {
            if (metadataFrom is not null)
            {
                _pending?.CopyMetadataFrom(metadataFrom);
                metadataFrom.Dispose();
            }

            if (_pending is null && _target is FileStream { CanSeek: true } device)
            {
                Libc.Flush(device.SafeFileHandle);
            }

            _pending?.CommitStream(_overwrite);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            throw FileErrors.Explain("write", Name, failure);
        }
    }

    public void Dispose()
    {
        _target.Dispose();
        _pending?.Dispose();
    }
}
