namespace FecStream.Cli;

/// <summary>
/// What a command writes: a file that appears only on <see cref="Commit"/>, a device, or standard output.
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
        Stream = new NamedStream(target, name);
    }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    public NamedStream Stream { get; }

    /// <summary>Whether nothing is left behind unless it is committed.</summary>
    public bool IsFile => _pending is not null;

    /// <summary>Whether a write may wait for another program: a pipe, a socket or a terminal.</summary>
    public bool MayBlock => _target is DescriptorStream ? !StandardStreams.OutputCanSeek : !_target.CanSeek;

    /// <summary>Opens a file; or standard output, for "-".</summary>
    /// <param name="path">The name.</param>
    /// <param name="input">
    /// The command's input, which is never overwritten. A private input gives a private output.
    /// </param>
    /// <param name="force">Whether an existing file may be replaced.</param>
    /// <param name="isSecret">Whether only its owner may read a file.</param>
    public static Output Open(string path, Input? input, bool force, bool isSecret = false)
    {
        string name = path == "-" ? StandardStreams.OutputName : $"'{path}'";
        FileIdentity? existing = path == "-"
            ? FileIdentity.OfDescriptor(1)
            : FileErrors.Guard("write", name, () => FileIdentity.Of(path));
        if (existing?.IsSameFileAs(input?.Identity) == true)
        {
            throw new UsageException($"{name} is the input. Choose another output with -o.");
        }

        if (path == "-")
        {
            return new Output(name, FileErrors.Guard("write", name, StandardStreams.OpenOutput));
        }

        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new UsageException($"{name} is a folder. Give the name of a file.");
        }

        if (!force && existing is { Kind: not FileKind.Channel })
        {
            throw new UsageException($"{name} exists. Use --force to replace it.");
        }

        return existing is { Kind: not FileKind.Regular }
            ? new Output(name, FileErrors.Guard(
                "write", name, () => new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 0)))
            : Pending(path, (isSecret ? UnixFileMode.None : input?.Mode & ReadAndWrite) | PendingFile.OwnerOnly, force);
    }

    /// <summary>Opens a file that takes the input's place when it is committed.</summary>
    public static Output Replacing(Input input) => Pending(input.Path!, input.Mode, overwrite: true);

    /// <summary>Flushes the output to its disk, and gives a file its name.</summary>
    /// <param name="imitate">A file whose owner, permissions and time the output takes on. It is closed.</param>
    /// <param name="keepOldAs">A name under which to keep the file that is replaced.</param>
    public void Commit(Input? imitate = null, string? keepOldAs = null)
    {
        try
        {
            if (imitate is not null)
            {
                // Windows replaces no file that is open.
                _pending?.Imitate(imitate);
                imitate.Dispose();
            }

            if (_pending is null && _target is FileStream { CanSeek: true } device)
            {
                Libc.Flush(device.SafeFileHandle);
            }

            _pending?.Commit(_overwrite, keepOldAs);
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

    private static Output Pending(string path, UnixFileMode? mode, bool overwrite)
    {
        PendingFile pending = FileErrors.Guard("write", $"'{path}'", () => new PendingFile(path, mode));
        return new Output($"'{path}'", pending.Stream, pending, overwrite);
    }
}
