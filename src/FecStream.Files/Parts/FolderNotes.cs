using System.Buffers.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// A file that cannot move on to a new part: it is damaged and was not repaired, or it may not be opened.
/// </summary>
/// <param name="Path">Its present path.</param>
/// <param name="Restorable">Whether the part can restore it.</param>
/// <param name="Denied">Whether it may not be opened.</param>
/// <param name="Modified">
/// Its modification time when that was found, in nanoseconds. With a newer one it is an edit.
/// </param>
/// <param name="RotHash">
/// Its hash then, if it was sure to be rot. With that content it is still rot after a chmod.
/// </param>
/// <param name="RecordedPath">Its path in the part.</param>
internal sealed record KnownDamage(
    string Path, bool Restorable, bool Denied = false, long? Modified = null, ContentHash? RotHash = null,
    string? RecordedPath = null);

/// <summary>A file that was protected anew, although its change may have been damage.</summary>
internal sealed record HeldFile(string Path, string RecordedPath, DifferenceCause Cause);

/// <summary>A file whose writes have been reported, and when it last had such a write.</summary>
internal sealed record ReportedWrite(string Path, DateTimeOffset Time);

/// <summary>What is remembered about a part.</summary>
internal sealed class PartNotes
{
    /// <summary>When all its files were last read from the disk and compared.</summary>
    public DateTimeOffset Scrubbed { get; set; }

    /// <summary>The share of its capacity that the worst codeword had left then.</summary>
    public double Margin { get; set; } = 1;

    /// <summary>
    /// Set if its files have vanished or changed in a way that may be an accident. It is held until then.
    /// </summary>
    public DateTimeOffset? KeepUntil { get; set; }

    public List<KnownDamage> Damage { get; set; } = [];

    /// <summary>What <see cref="ConfirmedBy"/> was before <see cref="Scrubbed"/> moved on.</summary>
    public DateTimeOffset? FirstScrubbed { get; set; }

    /// <summary>The files that it is held for.</summary>
    public List<HeldFile> HeldFor { get; set; } = [];

    /// <summary>Whether its files have changed along with most others of a folder.</summary>
    public bool MassChange { get; set; }

    /// <summary>
    /// Whether intact files of the tree got new times when its own did; null if that has not been looked into.
    /// </summary>
    public bool? TimesLost { get; set; }

    /// <summary>The size of all the live parts when it was held, which bounds the room for held ones.</summary>
    public long LiveBytes { get; set; }

    /// <summary>A time by which the files of a part had been read for it.</summary>
    /// <remarks>
    /// A scrub that found damage confirmed nothing. If the part is newer than such a scrub, it is a copy, and no time
    /// is known.
    /// </remarks>
    public DateTimeOffset ConfirmedBy(Part part)
    {
        bool isUnknown = Damage.Count > 0
            && FileTime.From(Scrubbed.UtcDateTime).TotalNanoseconds < part.Stat.Modified.TotalNanoseconds;
        return FirstScrubbed ?? (isUnknown ? DateTimeOffset.UnixEpoch : Scrubbed);
    }

    public PartHistory ToHistory(Part part) => new()
    {
        ConfirmedBy = ConfirmedBy(part),
        AreTimesLostElsewhere = TimesLost == true,
        KnownRot = Damage.Where(damage => damage.RotHash is not null).DistinctBy(damage => damage.Path)
            .ToDictionary(damage => damage.Path, damage => damage.RotHash!.Value),
    };
}

/// <summary>
/// What is remembered about a tree, beside its parts. No repair depends on it: to lose it costs a scrub.
/// </summary>
internal sealed class FolderNotes
{
    private const int LongestFile = 256 << 20;

    public int Version { get; set; } = 1;

    /// <summary>The protected folder; null if it is the one that the parity folder lies in.</summary>
    public string? Folder { get; set; }

    public IReadOnlyList<string> Exclude { get; set; } = [];

    /// <summary>The folders inside the tree on which a file system was mounted.</summary>
    public IReadOnlyList<string> Mounts { get; set; } = [];

    public Dictionary<int, PartNotes> Sets { get; set; } = [];

    public List<ReportedWrite> ReportedWrites { get; set; } = [];

    /// <summary>Blank notes, if there are none that make sense.</summary>
    public static FolderNotes Read(string parityFolder)
    {
        try
        {
            using SafeFileHandle file = Disk.Open(Path.Join(parityFolder, OwnFiles.FolderNotes), FileAccess.Read);
            byte[] bytes = new byte[RandomAccess.GetLength(file) is <= LongestFile and long length ? length : 0];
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
            return JsonSerializer.Deserialize(
                json, NotesJson.Default.FolderNotes) is { Version: 1, IsSound: true } notes
                ? notes
                : new();
        }
        catch (JsonException)
        {
            return new();
        }
    }

    /// <summary>A part without notes was last compared with its files when it was written.</summary>
    public PartNotes Of(Part part) => Sets.TryGetValue(part.Number, out PartNotes? notes)
        ? notes
        : Sets[part.Number] = new() { Scrubbed = part.Stat.Modified.ToDateTime() };

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, NotesJson.Default.FolderNotes);

    /// <summary>
    /// Takes over what another process has changed since both had the notes <paramref name="common"/>.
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

    public void Write(string parityFolder, Disk disk)
    {
        byte[] json = ToJson();
        using PendingSet output = new(Path.Join(parityFolder, OwnFiles.FolderNotes), disk);
        output.Begin(json.Length);
        output.Write(json, 0);
        output.Commit(Disk.OwnerReadsAndWrites, old: null, owner: parityFolder);
    }

    // The reader enforces the types of properties, but not those of the items of collections.
    private bool IsSound => Folder?.Contains('\0') != true && !Exclude.Concat(Mounts).Contains(null)
        && !ReportedWrites.Contains(null!) && Sets.Values.All(notes =>
            notes is { Margin: >= 0 and <= 1 } && !notes.Damage.Contains(null!) && !notes.HeldFor.Contains(null!));
}

/// <summary>JSON holds only Unicode, so a name that is not UTF-8 is stored as U+0000 and its bytes in Base64.</summary>
internal sealed class RawNameConverter : JsonConverter<string>
{
    public override string Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        string text = reader.GetString()!;
        bool isRaw = text.StartsWith('\0') && Base64.IsValid(text.AsSpan(1));
        return isRaw ? RawNames.FromBytes(Convert.FromBase64String(text[1..])) : text;
    }

    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
        writer.WriteStringValue(RawNames.IsRaw(value) ? "\0" + Convert.ToBase64String(RawNames.ToBytes(value)) : value);
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true, Converters = [typeof(RawNameConverter)])]
[JsonSerializable(typeof(FolderNotes))]
internal sealed partial class NotesJson : JsonSerializerContext;
