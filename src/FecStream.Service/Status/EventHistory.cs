using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Service;

/// <summary>A folder's recent events, which are kept in its parity folder so that they survive a restart.</summary>
/// <remarks>
/// The file is read and written in the background, because the status page must answer while a disk hangs. While the
/// parity folder is missing, as when its disk is not mounted, the events wait in memory.
/// </remarks>
internal sealed class EventHistory(string parityFolder, Disk disk, TimeProvider time)
{
    private const int MaxEvents = 50;
    private const int MaxFilesOfAnEvent = 20;
    private const int MaxFileBytes = 64 << 20;

    // An event waits this long for its write, so that it is usually on the disk by the time that it has been logged.
    private static readonly TimeSpan WriteWait = TimeSpan.FromMilliseconds(500);

    private readonly Lock _lock = new();
    private IReadOnlyList<EventItem> _saved = [];
    private Task _syncing = Task.CompletedTask;
    private bool _isSyncing;
    private bool _isLoaded;

    /// <summary>The events, newest first.</summary>
    public IReadOnlyList<EventItem> Events { get; private set; } = [];

    private string FilePath => Path.Join(parityFolder, InternalFileNames.FolderEvents);

    private bool IsInSync => _isLoaded && Events == _saved;

    /// <summary>Reads a file of events. If it is damaged there are none, since they are only for display.</summary>
    public static List<EventItem> Parse(ReadOnlySpan<byte> json)
    {
        try
        {
            List<EventItem> events = JsonSerializer.Deserialize(json, EventsJson.Default.ListEventItem) ?? [];

            // The deserializer rejects null in properties, but not in the items of collections.
            return events.Contains(null!) || events.Exists(item => item.Files.Contains(null!)) ? [] : events;
        }
        catch (JsonException)
        {
            return [];
        }
    }

    public void Add(FolderEvent added)
    {
        // An undo refuses a file that has changed since. Other commands would go stale, so only the lists of the
        // current damage and held sets show those.
        List<FileItem> files = [.. added.Files.Take(MaxFilesOfAnEvent).Select(file => new FileItem(
            file.Path, file.Error, file.WasRestored ? added.Commands.GetValueOrDefault(file.Path) : null))];
        EventItem item =
            new(time.GetUtcNow(), added.Kind, JsonNames.Of(added.Reason), added.Message, added.Files.Count, files);
        lock (_lock)
        {
            Events = Newest([item, .. Events]);
        }

        SyncAsync().Wait(WriteWait);
    }

    /// <summary>Reads the file if that has not been done yet, and writes it if there are new events.</summary>
    public Task SyncAsync()
    {
        lock (_lock)
        {
            if (!_isSyncing && !IsInSync)
            {
                _isSyncing = true;
                _syncing = Task.Factory.StartNew(
                    Sync, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            }

            return _syncing;
        }
    }

    // Damage that remains is reported again after each start, and must not push the other events out.
    private static List<EventItem> Newest(IEnumerable<EventItem> events) => [.. events
        .DistinctBy(item => item.Event is "repaired" or "parityDamaged" ? (object)item : Content(item))
        .Take(MaxEvents)];

    private static string Content(EventItem item) =>
        string.Join('\0', item.Files.Select(file => file.Path).Prepend(item.Message));

    private void Sync()
    {
        while (true)
        {
            bool hasWorked = false;
            FileErrors.Try(() => hasWorked = TryLoadAndSave());
            lock (_lock)
            {
                if (!hasWorked || IsInSync)
                {
                    _isSyncing = false;
                    return;
                }
            }
        }
    }

    private bool TryLoadAndSave()
    {
        if (!FileSystem.IsFile(Path.Join(parityFolder, InternalFileNames.FolderNotes)))
        {
            return false;
        }

        if (!_isLoaded)
        {
            List<EventItem> stored = Newest(Read());
            lock (_lock)
            {
                Events = Events.Count == 0 ? stored : Newest([.. Events, .. stored]);
                (_saved, _isLoaded) = (stored, true);
            }
        }

        if (Events is IReadOnlyList<EventItem> events && events != _saved)
        {
            byte[] json = JsonSerializer.SerializeToUtf8Bytes([.. events], EventsJson.Default.ListEventItem);
            FolderNotes.WriteJson(parityFolder, InternalFileNames.FolderEvents, json, disk);
            _saved = events;
        }

        return true;
    }

    private List<EventItem> Read()
    {
        if (FileStat.Of(FilePath) is not { Kind: EntryKind.File, Size: <= MaxFileBytes and long size })
        {
            return [];
        }

        using SafeFileHandle file = Disk.Open(FilePath, FileAccess.Read);
        byte[] json = new byte[size];
        disk.ReadZeroFilled(file, json, 0, ReadFrom.Cache);
        return Parse(json);
    }
}

/// <summary>The source-generated JSON serializer for the file of events.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true, IgnoreReadOnlyProperties = true,
    Converters = [typeof(RawNameConverter)])]
[JsonSerializable(typeof(List<EventItem>))]
internal sealed partial class EventsJson : JsonSerializerContext;
