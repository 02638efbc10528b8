namespace FecStream.Files;

/// <summary>A file in a place.</summary>
internal sealed record PlaceFile(string Name, long Size);

/// <summary>Reads one file of a place.</summary>
internal interface IPlaceReader : IDisposable
{
    /// <summary>Fills the buffer. Bytes that lie outside the file, or in an unreadable sector, are zeroes.</summary>
    /// <param name="buffer">The buffer.</param>
    /// <param name="offset">Where to read; it may be negative.</param>
    /// <param name="willContinue">Whether the next read is likely to begin where this one ends.</param>
    void Read(Span<byte> buffer, long offset, bool willContinue);
}

/// <summary>Writes one new file of a place, from start to end.</summary>
internal interface IPlaceWriter : IDisposable
{
    void Write(ReadOnlySpan<byte> bytes);

    /// <summary>Waits until the place has stored the whole file.</summary>
    void Finish();
}

/// <summary>A folder or a remote that holds shards.</summary>
/// <remarks>
/// Any operation may block for ever, as on a dead network mount. So callers run them on the place's own
/// <see cref="Thread"/>, and decide how long to wait. A failure is an <see cref="IOException"/>.
/// </remarks>
internal abstract class ShardPlace(string name) : IDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(250);

    /// <summary>The place as the caller gave it.</summary>
    public string Name { get; } = name;

    public PlaceThread Thread { get; } = new();

    public abstract bool IsRemote { get; }

    /// <summary>Equal for two names of one place, as far as that can be told. Known after a listing.</summary>
    public string Identity { get; protected set; } = name;

    /// <summary>Equal for two places that would fail together, such as on one device. Known after a listing.</summary>
    public string? FailureDomain { get; protected set; }

    /// <exception cref="ArgumentException">The text is not a valid place.</exception>
    public static ShardPlace Parse(string text, ShardOptions options)
    {
        if (string.IsNullOrEmpty(text) || text.Contains('\0'))
        {
            throw new ArgumentException("A place is empty, or has a zero character.");
        }

        return text.StartsWith(RclonePlace.Prefix, StringComparison.Ordinal)
            ? new RclonePlace(text, options)
            : new FolderPlace(text, options.Disk);
    }

    /// <summary>Lists the files whose names are wanted. Fails if the place does not exist.</summary>
    public abstract List<PlaceFile> List(Predicate<string> isWanted);

    public abstract IPlaceReader OpenRead(PlaceFile file, ReadFrom from);

    /// <summary>Begins a staged file. In a folder it gets the owner and permissions of the final file.</summary>
    public abstract IPlaceWriter Create(string stagedName, string finalName);

    /// <summary>Renames a file, and replaces any file that has the new name.</summary>
    public abstract void Rename(string from, string to);

    public abstract void Delete(string file);

    /// <summary>Keeps other runs from writing a file until the result is disposed. Null if it has no locks.</summary>
    public virtual IDisposable? Lock(string finalName) => null;

    /// <summary>Waits for a job that writes to this place, and names the place in its error.</summary>
    /// <param name="job">The job.</param>
    /// <param name="whileWaiting">Called several times a second. It may throw to give up.</param>
    /// <param name="token">Cancels the wait.</param>
    public void Await(Task job, Action? whileWaiting, CancellationToken token)
    {
        try
        {
            while (!job.IsCompleted)
            {
                PlaceThread.WaitAny([job], PollInterval, token);
                whileWaiting?.Invoke();
            }

            job.GetAwaiter().GetResult();
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            Exception cause = failure.InnerException is { } inner && FileErrors.IsFileError(inner) ? inner : failure;
            throw FileErrors.Explain("write to", $"'{Name}'", cause);
        }
    }

    /// <summary>Makes the running operation fail, if that is possible. Safe to call from any thread.</summary>
    public virtual void Interrupt()
    {
    }

    public virtual void Dispose() => Thread.Dispose();
}
