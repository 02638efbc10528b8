using System.Text.Json;

namespace FecStream.Files;

/// <summary>A place given as rclone:REMOTE:PATH, which is reached by running the user's rclone.</summary>
internal sealed class RclonePlace : ShardPlace
{
    public const string Prefix = "rclone:";

    private const int MaxListingBytes = 32 << 20;

    private readonly string _path;
    private readonly string _program;
    private readonly List<RcloneProcess> _running = [];
    private bool _isDisposed;

    public RclonePlace(string name, ShardOptions options)
        : base(name)
    {
        (_path, _program) = (name[Prefix.Length..], options.Rclone);

        // Without a remote's name and colon, rclone would take the text for a local path.
        int remoteEnd = _path.Length > 1 ? _path.IndexOf(':', 1) : -1;
        bool hasRemote = remoteEnd > 0 && (_path[0] == ':' || !_path.AsSpan(0, remoteEnd).ContainsAny('/', '\\')
            || _path.AsSpan(0, remoteEnd).Contains(','));
        if (!hasRemote || NonUtf8Names.IsRaw(name))
        {
            throw new ArgumentException($"'{name}' is not a remote place. Write rclone:REMOTE:PATH or rclone:REMOTE:.");
        }

        Identity = name.EndsWith(":/", StringComparison.Ordinal) ? name : name.TrimEnd('/');

        // A remote that is defined in place, as in ":sftp,host=a:", may have colons in its options.
        FailureDomain = _path[0] == ':' ? null : Prefix + _path[..remoteEnd];
    }

    public override bool IsRemote => true;

    public override List<PlaceFile> List(Predicate<string> isWanted)
    {
        using RcloneProcess rclone = Start(["lsjson", "--files-only", "--no-modtime", "--no-mimetype"], _path);
        using MemoryStream listing = new();
        byte[] buffer = new byte[64 << 10];
        for (int count; (count = rclone.Output.Read(buffer)) > 0;)
        {
            listing.Write(buffer, 0, count);
            if (listing.Length > MaxListingBytes)
            {
                throw new IOException("it holds too many files to list. Give the shards a folder of their own");
            }
        }

        rclone.Finish();
        return ParseListing(listing.GetBuffer().AsMemory(0, (int)listing.Length)).FindAll(file => isWanted(file.Name));
    }

    public override IPlaceReader OpenRead(PlaceFile file, ReadFrom from) => new RcloneReader(
        file.Size, (offset, count) => Start(["cat", $"--offset={offset}", $"--count={count}"], PathOf(file.Name)));

    public override IPlaceWriter Create(string stagedName, string finalName) =>
        new Writer(Start(["rcat"], PathOf(stagedName)));

    // Two versions often have the same size, and some remotes keep no times. Without --ignore-times, rclone would take
    // them for the same file, and delete the new one.
    public override void Rename(string from, string to) => Run(["moveto", "--ignore-times"], PathOf(from), PathOf(to));

    public override void Delete(string file) => Run(["deletefile"], PathOf(file));

    public override void Interrupt()
    {
        lock (_running)
        {
            _running.ForEach(rclone => rclone.Kill());
        }
    }

    public override void Dispose()
    {
        lock (_running)
        {
            _isDisposed = true;
        }

        Interrupt();
        base.Dispose();
    }

    private static List<PlaceFile> ParseListing(ReadOnlyMemory<byte> json)
    {
        try
        {
            using JsonDocument document = JsonDocument.Parse(json);
            return [.. document.RootElement.EnumerateArray().Select(file => new PlaceFile(
                file.GetProperty("Name").GetString() ?? "", Math.Max(0, file.GetProperty("Size").GetInt64())))];
        }
        catch (Exception failure)
            when (failure is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new IOException("rclone's list of its files cannot be read", failure);
        }
    }

    private string PathOf(string file) => _path[^1] is ':' or '/' ? _path + file : $"{_path}/{file}";

    private void Run(string[] command, params string[] paths)
    {
        using RcloneProcess rclone = Start(command, paths);
        rclone.Output.CopyTo(Stream.Null);
        rclone.Finish();
    }

    private RcloneProcess Start(string[] command, params string[] paths)
    {
        lock (_running)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            _running.RemoveAll(rclone => rclone.IsDisposed);
            _running.Add(new RcloneProcess(_program, command, paths));
            return _running[^1];
        }
    }

    private sealed class Writer(RcloneProcess rclone) : IPlaceWriter
    {
        public void Write(ReadOnlySpan<byte> bytes)
        {
            try
            {
                rclone.Input.Write(bytes);
            }
            catch (IOException)
            {
                // The pipe is broken because rclone has ended, and its own message says why.
                rclone.Finish();
                throw;
            }
        }

        public void Finish() => rclone.Finish();

        public void Dispose() => rclone.Dispose();
    }
}
