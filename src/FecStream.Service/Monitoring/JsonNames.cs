using System.Text.Json;

namespace FecStream.Service;

/// <summary>
/// The JSON strings shared by the service's events and the commands' output. Scripts depend on these strings, so they
/// are written out and not derived from enum names.
/// </summary>
internal static class JsonNames
{
    public static string? Of(DifferenceCause? cause) => cause switch
    {
        null => null,
        DifferenceCause.ReadError => "readError",
        DifferenceCause.Rot => "rot",
        DifferenceCause.RotOrWrite => "rotOrWrite",
        DifferenceCause.WriteThatKeptItsTime => "written",
        DifferenceCause.TimeShifted => "timeShifted",
        DifferenceCause.Unknown => "unknown",
        _ => "edit",
    };

    /// <summary>The one exception: <see cref="Alarm"/> says that the names of its members must not change.</summary>
    public static string? Of(Alarm? alarm) => alarm is null ? null : JsonNamingPolicy.CamelCase.ConvertName($"{alarm}");

    /// <summary>
    /// The bytes of a path in Base64 if the path is not valid UTF-8, which a JSON string cannot hold. Otherwise null.
    /// </summary>
    public static string? BytesOf(string path) =>
        NonUtf8Names.IsRaw(path) ? Convert.ToBase64String(NonUtf8Names.ToBytes(path)) : null;
}
