using System.Text.Json;
using System.Text.Json.Serialization;

namespace FecStream.Service;

/// <summary>How well the files are, from best to worst.</summary>
internal enum Safety
{
    [JsonStringEnumMemberName("safe")]
    Safe,

    /// <summary>The folder has not been listed yet, or some files are waiting for their parity.</summary>
    [JsonStringEnumMemberName("working")]
    Working,

    /// <summary>No data is lost, but someone should look.</summary>
    [JsonStringEnumMemberName("attention")]
    Attention,

    /// <summary>A file is beyond repair, or an alarm is active. The health check fails.</summary>
    [JsonStringEnumMemberName("trouble")]
    Trouble,
}

/// <summary>
/// All that the status page and the `status` command show. Its JSON is served as /status, so the names of the
/// properties in this file must not change. docs/service.md explains them.
/// </summary>
internal sealed record ServiceStatus(
    Safety Status, string Summary, DateTimeOffset Time, DateTimeOffset StartedAt, bool ShowsNames, string? ReloadError,
    IReadOnlyList<FolderItem> Folders, IReadOnlyList<TunnelItem> Tunnels)
{
    /// <exception cref="JsonException">The JSON is not a status.</exception>
    public static ServiceStatus FromJson(ReadOnlySpan<byte> json) =>
        JsonSerializer.Deserialize(json, StatusJson.Default.ServiceStatus) ?? throw new JsonException();

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, StatusJson.Default.ServiceStatus);
}

internal sealed record FolderItem(string Path)
{
    public Safety Status { get; init; }

    public required string Summary { get; init; }

    public long FilesProtected { get; init; }

    public long BytesProtected { get; init; }

    public long FilesWaiting { get; init; }

    public long FilesDeleted { get; init; }

    public long FilesUnprotected { get; init; }

    public long FilesDamaged { get; init; }

    public long FilesBeyondRepair { get; init; }

    public long FilesRepaired { get; init; }

    public double Margin { get; init; }

    public DateTimeOffset? ScrubbedSince { get; init; }

    public DateTimeOffset? LastScrub { get; init; }

    public DateTimeOffset? NextScrub { get; init; }

    public ScrubProgress? Scrub { get; init; }

    public required IReadOnlyList<AlarmItem> Alarms { get; init; }

    public required IReadOnlyList<FileItem> ProblemFiles { get; init; }

    public long HeldSets { get; init; }

    public required IReadOnlyList<HeldSetItem> Held { get; init; }

    public required IReadOnlyList<EventItem> Events { get; init; }
}

/// <summary>A file, what is the matter with it, and the command that repairs it or undoes its repair.</summary>
internal sealed record FileItem(string Path, string? Note, string? Command)
{
    public string? PathBytes => JsonNames.BytesOf(Path);
}

internal sealed record AlarmItem(string Reason, string? Message, string Advice, string? Command);

internal sealed record HeldSetItem(
    string Set, string Reason, DateTimeOffset? Until, int FileCount, IReadOnlyList<FileItem> Files, string? Command)
{
    public const string MassChange = "massChange";
    public const string Written = "written";
    public const string Damage = "damage";
    public const string Vanished = "vanished";
    public const string Changed = "changed";
}

internal sealed record EventItem(
    DateTimeOffset Time, string Event, string? Reason, string? Message, int FileCount, IReadOnlyList<FileItem> Files);

/// <summary>A tunnel end. Its figures are for the last minute, and its history is oldest first.</summary>
internal sealed record TunnelItem(
    string Role, string Listen, int Sessions, int Connections, TunnelFigures Recent,
    IReadOnlyList<TunnelFigures> History)
{
    /// <summary>Whether this is a client without a session. A server without one is only idle.</summary>
    [JsonIgnore]
    public bool IsDown => Role == "client" && Sessions == 0;
}

internal sealed record TunnelFigures(
    DateTimeOffset Time, double? RoundTripSeconds, double Loss, double LossAfterRepair, double SentBitsPerSecond,
    double ReceivedBitsPerSecond);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, UseStringEnumConverter = true,
    RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(ServiceStatus))]
internal sealed partial class StatusJson : JsonSerializerContext;
