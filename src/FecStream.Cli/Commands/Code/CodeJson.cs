using System.Globalization;
using System.Numerics;
using System.Text.Json;
using FecStream.Algebra;

namespace FecStream.Cli;

/// <summary>Extension methods that write vectors, matrices, big integers and nullable values as JSON.</summary>
internal static class CodeJson
{
    public static void Vector(this Utf8JsonWriter json, IEnumerable<int> vector) =>
        json.WriteRawValue($"[{string.Join(',', vector)}]", skipInputValidation: true);

    public static void Vector(this Utf8JsonWriter json, string name, IEnumerable<int>? vector) =>
        json.Raw(name, vector is null ? null : $"[{string.Join(',', vector)}]");

    /// <summary>Writes zero-based positions as one-based, which is how the command line counts them.</summary>
    public static void Positions(this Utf8JsonWriter json, string name, IEnumerable<int>? positions) =>
        json.Vector(name, positions?.Select(position => position + 1));

    public static void Matrix(this Utf8JsonWriter json, string name, Matrix matrix)
    {
        json.WriteStartArray(name);
        for (int row = 0; row < matrix.Rows; row++)
        {
            json.Vector(matrix.Row(row).ToArray());
        }

        json.WriteEndArray();
    }

    public static void Counts(this Utf8JsonWriter json, string name, IEnumerable<BigInteger>? counts) =>
        json.Raw(name, counts is null ? null : $"[{string.Join(',', counts)}]");

    public static void Whole(this Utf8JsonWriter json, string name, BigInteger? value) =>
        json.Raw(name, value?.ToString(CultureInfo.InvariantCulture));

    public static void Real(this Utf8JsonWriter json, string name, double? value) =>
        json.Raw(name, value?.ToString("R", CultureInfo.InvariantCulture));

    public static void Boolean(this Utf8JsonWriter json, string name, bool? value) =>
        json.Raw(name, value switch { true => "true", false => "false", null => null });

    private static void Raw(this Utf8JsonWriter json, string name, string? value)
    {
        json.WritePropertyName(name);
        json.WriteRawValue(value ?? "null", skipInputValidation: true);
    }
}
