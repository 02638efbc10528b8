using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace FecStream.Service;

/// <summary>
/// A piece of markup, written as an interpolated string. Each value in it is escaped, unless it is itself markup. So a
/// file name cannot become markup by oversight.
/// </summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder _markup = new(literalLength + (16 * formattedCount));

    public static Html Empty => new(0, 0);

    public static Html Of(Html markup) => markup;

    /// <summary>Wraps text of our own that is markup already.</summary>
    public static Html Trusted(string markup)
    {
        Html html = Empty;
        html.AppendLiteral(markup);
        return html;
    }

    public static Html Each<T>(IEnumerable<T> items, Func<T, Html> render) =>
        Trusted(string.Concat(items.Select(render)));

    public void AppendLiteral(string markup) => _markup.Append(markup);

    public void AppendFormatted(Html? markup) => _markup.Append(markup?._markup);

    public void AppendFormatted(string? text) =>
        _markup.Append(WebUtility.HtmlEncode(PrintableText.Escape(text ?? "")));

    public void AppendFormatted<T>(T value, string? format = null)
        where T : IFormattable => AppendFormatted(value.ToString(format, CultureInfo.InvariantCulture));

    public override string ToString() => _markup.ToString();
}
