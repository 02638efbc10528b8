using System.Buffers.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// A file that must stay in its old part, because it is damaged and was not repaired, or because access to it is
/// denied.
/// </summary>
/// <param name="Path">The file's current path.</param>
/// <param name="Restorable">Whether the part has enough parity to restore the file.</param>
/// <param name="Denied">Whether access to the file is denied.</param>
/// <param name="Modified">
/// The file's modification time, in nanoseconds, when the damage was found. A newer time means that the file has since
/// been edited.
/// </param>
/// <param name="RotHash">
/// The hash of the damaged content, if the damage was certainly rot. While the file has this hash, it still counts as
/// rot even after a chmod has updated its change time.
/// </param>
/// <param name="RecordedPath">The path under which the part lists the file.</param>
internal sealed record KnownDamage(
    string Path, bool Restorable, bool Denied = false, long? Modified = null, ContentHash? RotHash = null,
    string? RecordedPath = null);

/// <summary>
/// A changed file that got new parity although the change may have been damage, so that its old part is held.
/// </summary>
internal sealed record HeldFile(string Path, string RecordedPath, DifferenceCause Cause);

/// <summary>
/// A file already reported for a write that showed no sign of an edit, and the time of its latest such write.
/// </summary>
internal sealed record ReportedWrite(string Path, DateTimeOffset Time);

/// <summary>The scrub results, known damage and reasons for holding of one part, as stored in the notes file.</summary>
internal sealed class PartNotes
{
    /// <summary>
    /// When all the part's files were last read from the disk and compared with their hashes. For a scrub in slices,
    /// this is the time of the first slice.
    /// </summary>
    public DateTimeOffset Scrubbed { get; set; }

    /// <summary>Where the part's unfinished scrub goes on, or null if it has none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ScrubPosition? Position { get; set; }

    /// <summary>The fraction of its correction capacity that the worst codeword had left at the last scrub.</summary>
    public double Margin { get; set; } = 1;

    /// <summary>
    /// The time until which the part is held, if its files have vanished or changed in a way that may be an accident.
    /// </summary>
    public DateTimeOffset? KeepUntil { get; set; }

    /// <summary>The part's files that are damaged and unrepaired, or to which access is denied.</summary>
    public List<KnownDamage> Damage { get; set; } = [];

    /// <summary>The value of <see cref="ConfirmedBy"/> before a scrub first updated <see cref="Scrubbed"/>.</summary>
    public DateTimeOffset? FirstScrubbed { get; set; }

    /// <summary>The changed files for which the part is held.</summary>
    public List<HeldFile> HeldFor { get; set; } = [];

    /// <summary>Whether the part's files changed at the same time as most other files of a folder.</summary>
    public bool MassChange { get; set; }

    /// <summary>Whether the part's files vanished all at once, as if their disk were not mounted.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Vanished { get; set; }

    /// <summary>
    /// Whether intact files elsewhere in the tree got new modification times when this part's files did, as after a
    /// copy that does not preserve times. Null if this has not been checked.
    /// </summary>
    public bool? TimesLost { get; set; }

    /// <summary>
    /// The total size of the live parts when this part was held. That size limits the disk space for held parts.
    /// </summary>
    public long LiveBytes { get; set; }

    /// <summary>
    /// A time by which the part's files are known to have been read and to have had their recorded content.
    /// </summary>
    /// <remarks>
    /// A scrub that found damage confirmed nothing. If the parity file is newer than such a scrub, the parity file is a
    /// copy. No time is known then, and the result is the Unix epoch.
    /// </remarks>
    public DateTimeOffset ConfirmedBy(ParityPart part)
    {
        bool isUnknown = Damage.Count > 0
            && FileTime.From(Scrubbed.UtcDateTime).TotalNanoseconds < part.Stat.Modified.TotalNanoseconds;
        return FirstScrubbed ?? (isUnknown ? DateTimeOffset.UnixEpoch : Scrubbed);
    }

    public PartEvidence ToHistory(ParityPart part) => new()
    {
        ConfirmedBy = ConfirmedBy(part),
        AreTimesLostElsewhere = TimesLost == true,
        KnownRot = Damage.Where(damage => damage.RotHash is not null).DistinctBy(damage => damage.Path)
            .ToDictionary(damage => damage.Path, damage => damage.RotHash!.Value),
    };
}

/// <summary>
/// The service's persistent state for one tree, stored as JSON in the parity folder. The parity can be used without
/// these notes. Losing them loses the times of scrubs and holds, and what earlier checks learnt about rot. The property
/// names are part of the stored format.
/// </summary>
internal sealed class FolderNotes
{
    private const int MaxFileBytes = 256 << 20;

    public int Version { get; set; } = 1;

    /// <summary>The path of the protected folder, or null if it is the parent of the parity folder.</summary>
    public string? Folder { get; set; }

    public IReadOnlyList<string> Exclude { get; set; } = [];

    /// <summary>The folders inside the tree on which a file system was mounted.</summary>
    public IReadOnlyList<string> Mounts { get; set; } = [];

    /// <summary>The notes on each part, by part number.</summary>
    public Dictionary<int, PartNotes> Sets { get; set; } = [];

    public List<ReportedWrite> ReportedWrites { get; set; } = [];

    /// <summary>The unfinished scrub of the whole folder, if there is one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FolderScrubNotes? Scrub { get; set; }

    /// <summary>When the last scrub of the whole folder was finished.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTimeOffset? ScrubFinished { get; set; }

    /// <summary>Reads the notes file. Returns empty notes if the file is missing, unreadable or invalid.</summary>
    public static FolderNotes Read(string parityFolder)
    {
        try
        {
            using SafeFileHandle file =
                Disk.Open(Path.Join(parityFolder, InternalFileNames.FolderNotes), FileAccess.Read);
            byte[] bytes = new byte[RandomAccess.GetLength(file) is <= MaxFileBytes and long length ? length : 0];
            return Parse(bytes.AsSpan(0, new Disk().Read(file, bytes, 0)));
        }
        catch (Exception failure) when (failure is NotSupportedException || FileErrors.IsFileError(failure))
        {
            return new();
        }
    }

    public static FolderNotes Parse(ReadOnlySpan<byte> json)
    {
        try
        {
            FolderNotes? notes = JsonSerializer.Deserialize(json, NotesJson.Default.FolderNotes);
            return notes is { Version: 1, IsValid: true } ? notes : new();
        }
        catch (JsonException)
        {
            return new();
        }
    }

    /// <summary>
    /// Gets or creates the notes on a part. New notes take the parity file's modification time as the last scrub.
    /// </summary>
    public PartNotes Of(ParityPart part) => Sets.TryGetValue(part.Number, out PartNotes? notes)
        ? notes
        : Sets[part.Number] = new() { Scrubbed = part.Stat.Modified.ToDateTime() };

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, NotesJson.Default.FolderNotes);

    /// <summary>
    /// Does a three-way merge: applies the changes that another process made between <paramref name="common"/> and
    /// <paramref name="theirs"/>.
    /// </summary>
    public void Merge(FolderNotes common, FolderNotes theirs)
    {
        foreach (int number in common.Sets.Keys.Except(theirs.Sets.Keys))
        {
            Sets.Remove(number);
        }

        foreach ((int number, PartNotes notes) in theirs.Sets)
        {
            if (Text(notes) != Text(common.Sets.GetValueOrDefault(number)))
            {
                Sets[number] = notes;
            }
        }

        ReportedWrites = [.. theirs.ReportedWrites.Concat(ReportedWrites.Except(common.ReportedWrites))
            .DistinctBy(write => write.Path)];

        static string Text(PartNotes? notes) => JsonSerializer.Serialize(notes, NotesJson.Default.PartNotes!);
    }

    public void Write(string parityFolder, Disk disk) =>
        WriteJson(parityFolder, InternalFileNames.FolderNotes, ToJson(), disk);

    /// <summary>Replaces a small file in a parity folder.</summary>
    public static void WriteJson(string parityFolder, string name, byte[] json, Disk disk)
    {
        using PendingFile output = new(Path.Join(parityFolder, name), disk);
        output.Begin(json.Length);
        output.Write(json, 0);
        output.Commit(Disk.OwnerReadsAndWrites, old: null, owner: parityFolder);
    }

    // The JSON deserializer rejects null in properties, but not in the items of collections.
    private bool IsValid =>
        Folder?.Contains('\0') != true
        && !Exclude.Concat(Mounts).Contains(null)
        && !ReportedWrites.Contains(null!)
        && Sets.Values.All(ArePartNotesValid);

    private static bool ArePartNotesValid(PartNotes notes) =>
        notes is { Margin: >= 0 and <= 1 } && !notes.Damage.Contains(null!) && !notes.HeldFor.Contains(null!);
}

/// <summary>
/// Stores a file name that is not valid UTF-8 as U+0000 followed by its bytes in Base64, because a JSON string can hold
/// only Unicode.
/// </summary>
internal sealed class RawNameConverter : JsonConverter<string>
{
    public override string Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        string text = reader.GetString()!;
        bool isRaw = text.StartsWith('\0') && Base64.IsValid(text.AsSpan(1));
        return isRaw ? NonUtf8Names.FromBytes(Convert.FromBase64String(text[1..])) : text;
    }

    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
        writer.WriteStringValue(
            NonUtf8Names.IsRaw(value) ? "\0" + Convert.ToBase64String(NonUtf8Names.ToBytes(value)) : value);
}

/// <summary>The source-generated JSON serializer for the notes file.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true, Converters = [typeof(RawNameConverter)])]
[JsonSerializable(typeof(FolderNotes))]
internal sealed partial class NotesJson : JsonSerializerContext;
